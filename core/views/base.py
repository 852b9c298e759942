from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, ClassVar

from django.contrib import admin, messages
from django.contrib.auth.mixins import PermissionRequiredMixin
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views import View

from core.models import User
from core.problems import Refused
from core.views.listing import Listing


class Page(PermissionRequiredMixin, View):
    """A staff page in the admin's look. One that names no permission opens for nobody."""

    template_name: ClassVar[str]

    @property
    def user(self) -> User:
        assert isinstance(self.request.user, User)
        return self.request.user

    def require(self, permission: str) -> None:
        if not self.user.has_perm(permission):
            raise PermissionDenied

    def reason(self) -> str:
        """What the user wrote in the form's `reason` box, which may not be empty."""
        text = " ".join(self.request.POST.get("reason", "").split())
        if not (0 < len(text) <= 2_000 and text.isprintable()):
            raise Refused("Give a reason, in up to 2,000 characters. It goes in the audit trail.")
        return text

    def page(self, title: str, **context: Any) -> HttpResponse:
        """Render the page, unless the request is for an export of one of its listings."""
        with self.telling_refusals():
            for listing in context.values():
                if isinstance(listing, Listing) and (download := listing.export()):
                    return download
        return render(self.request, self.template_name, self.frame() | {"title": title} | context)

    def frame(self) -> dict[str, Any]:
        return admin.site.each_context(self.request)

    @contextmanager
    def telling_refusals(self) -> Iterator[None]:
        try:
            yield
        except Refused as refusal:
            tell_refusal(self.request, refusal)


def tell_refusal(request: HttpRequest, refusal: Refused) -> None:
    for problem in refusal.problems[:10]:
        messages.error(request, str(problem))
