"""The base classes of staff's pages and the portal's."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import reduce
from operator import or_
from typing import Any, ClassVar, TypeVar

from django.contrib import admin, messages
from django.contrib.auth.mixins import PermissionRequiredMixin
from django.core.exceptions import PermissionDenied
from django.db.models import Model, Q, QuerySet
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.views import View

from core.models import Duty, Organisation, User
from core.pages.listing_base import BaseListing
from core.pages.refusals import tell_refusal, without_unit
from core.plugins.events import about_to_change
from core.reports.options import Options
from core.values.problems import Problem, Refused

M = TypeVar("M", bound=Model)

PARTICIPANT = "participant"
"""In place of a permission: for the customer's users who do more than read, and never for staff."""
TRADER = Duty.TRADER.value
"""In place of a permission: for the customer's traders."""
TREASURY = Duty.TREASURY.value
"""In place of a permission: for the customer's treasury users."""


def is_allowed(user: Any, permission: str) -> bool:
    """Whether the user has a permission, or one of the roles that stand in for one above."""
    if permission != PARTICIPANT and permission not in Duty.values:
        return bool(user.has_perm(permission))
    duties = Duty.values if permission == PARTICIPANT else [permission]
    return user.is_authenticated and any(map(user.may, duties))


class Page(PermissionRequiredMixin, View):
    """A page in the admin's look. One that names no permission opens for nobody."""

    template_name: ClassVar[str]
    for_participants: ClassVar[bool] = False
    """If so, every query of the page must go through `visible`."""
    actions: ClassVar[Mapping[str, str]] = {}
    """Each button's name and the permission that it needs. It calls the method `do_NAME`."""

    @property
    def user(self) -> User:
        assert isinstance(self.request.user, User)
        return self.request.user

    def has_permission(self) -> bool:
        return self.for_participants if self.user.is_participant else super().has_permission()

    def visible(self, rows: QuerySet[M], *owners: str) -> QuerySet[M]:
        """For a participant, only the rows in which one of these fields is its organisation."""
        if not self.user.is_participant:
            return rows
        return rows.filter(
            reduce(or_, (Q(**{owner: self.user.organisation_id}) for owner in owners))
        )

    def post(self, *args: Any, **kwargs: Any) -> HttpResponse:
        """Run the pressed button's action, and tell, show or go to what it returns."""
        request = self.request
        if (name := next((name for name in self.actions if name in request.POST), None)) is None:
            return self.http_method_not_allowed(request)
        self.require(self.actions[name])
        about_to_change.announce()
        with self.telling_refusals():
            if isinstance(outcome := getattr(self, f"do_{name}")(), HttpResponse):
                return outcome
            if not isinstance(outcome, str):
                return redirect(outcome)
            messages.success(request, outcome)
        return redirect(request.get_full_path())

    def given(self, form: type[Options]) -> dict[str, Any]:
        """The form's values. If any is wrong, the refusal names its field by its label."""
        filled = form(self.request.POST, self.request.FILES)
        if filled.is_valid():
            return filled.cleaned_data
        labels = {field.name: without_unit(str(field.label)) for field in filled}
        raise Refused(
            *(
                Problem(str(message), column=labels.get(name, ""))
                for name, errors in filled.errors.items()
                for message in errors
            )
        )

    def may(self, permission: str) -> bool:
        return is_allowed(self.user, permission)

    def require(self, permission: str) -> None:
        if not self.may(permission):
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
                if isinstance(listing, BaseListing) and (download := listing.export()):
                    return download
        return render(self.request, self.template_name, self.frame() | {"title": title} | context)

    def frame(self) -> dict[str, Any]:
        context = admin.site.each_context(self.request)
        if self.user.is_participant:  # The theme shows its header and sidebar only to staff.
            site: Any = admin.site
            context |= {
                "has_permission": True,
                "sidebar_navigation": site.get_sidebar_list(self.request),
            }
        return context

    @contextmanager
    def telling_refusals(self) -> Iterator[None]:
        try:
            yield
        except Refused as refusal:
            tell_refusal(self.request, refusal)


class PortalPage(Page):
    """A page for participants alone."""

    for_participants = True
    duty: ClassVar[str] = ""
    """The role that it takes to open it. Without one, any participant can."""

    def has_permission(self) -> bool:
        return self.user.may(self.duty) if self.duty else self.user.is_participant

    @property
    def organisation(self) -> Organisation:
        assert self.user.organisation
        return self.user.organisation
