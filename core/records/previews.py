"""Put a page with the step's effect before any button of a page.

A form asks for that with a hidden `preview` field. The page that follows sends the same fields
again, with the digest of what it showed as `seen`. A request with neither acts at once.
"""

from collections.abc import Callable
from copy import copy
from functools import wraps
from typing import Any, TypeVar

from django.contrib import messages
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from core.pages.base import Page
from core.pages.once import DRAWN
from core.records.effects import Effect, FactsMoved, rehearse, require_as_seen
from core.records.observing import is_rehearsing, point_out

P = TypeVar("P", bound=Page)
NOT_SENT_AGAIN = ("csrfmiddlewaretoken", "preview", "seen", DRAWN)


def previewed(title: str) -> Callable[[Callable[[P], Any]], Callable[[P], Any]]:
    """Decorate a page's `do_NAME`. `title` heads the preview."""

    def decorate(action: Callable[[P], Any]) -> Callable[[P], Any]:
        @wraps(action)
        def run(page: P) -> Any:
            def trial() -> object:
                return action(_afresh(page))

            if "preview" in page.request.POST:
                return _preview(page, title, rehearse(trial, by=page.user))
            try:
                with transaction.atomic():
                    if "seen" in page.request.POST:
                        require_as_seen(trial, page.request.POST["seen"], by=page.user)
                    return action(page)
            except FactsMoved as moved:
                messages.error(page.request, str(moved))
                return _preview(page, title, moved.effect)

        return run

    return decorate


def warn(request: HttpRequest, doubt: object) -> None:
    """Point something out: in the preview, and again once the step is taken."""
    point_out(doubt)
    if not is_rehearsing():
        messages.warning(request, str(doubt))


def _afresh(page: P) -> P:
    """A copy that has read no record yet, so that the rehearsal leaves the page's own alone."""
    fresh = copy(page)
    for name in list(vars(fresh)):
        if hasattr(getattr(type(page), name, None), "attrname"):  # A cached property.
            del vars(fresh)[name]
    return fresh


def _preview(page: Page, title: str, effect: Effect) -> HttpResponse:
    fields = [
        (name, value)
        for name, values in page.request.POST.lists()
        if name not in NOT_SENT_AGAIN
        for value in values
    ]
    context = {"title": title, "effect": effect, "fields": fields}
    return render(page.request, "records/preview.html", page.frame() | context)
