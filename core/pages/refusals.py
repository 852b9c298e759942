"""A refused form keeps what was typed, and shows each problem at its field.

A refusal is answered with a redirect, so that reloading the page sends nothing. What was typed
crosses that redirect in the session, and `refilled` puts it back into the form that it came from.
"""

import re
from typing import Any, NamedTuple

from django import forms
from django.contrib import messages
from django.forms.utils import ErrorDict
from django.http import HttpRequest
from django.utils.datastructures import MultiValueDict

from core.values.problems import Refused

MOST_TOLD = 10
MOST_KEPT_CHARACTERS = 100_000
SESSION_KEY = "refused form"


class RefusedForm(NamedTuple):
    typed: MultiValueDict[str, Any]
    problems: list[tuple[str, str]]
    """Each one's field, by its name or its label, and its message."""


def tell_refusal(request: HttpRequest, refusal: Refused) -> None:
    """Show the problems on the next page, and keep what was typed for it."""
    for problem in refusal.problems[:MOST_TOLD]:
        messages.error(request, str(problem))
    if request.method != "POST":
        return
    request.META[SESSION_KEY] = True
    typed = {
        name: [value[:MOST_KEPT_CHARACTERS] for value in values]
        for name, values in request.POST.lists()
        if "password" not in name and name != "csrfmiddlewaretoken"
    }
    problems = [(each.column, each.message) for each in refusal.problems if not each.file]
    request.session[SESSION_KEY] = {"path": request.path, "typed": typed, "problems": problems}


def was_refused(request: HttpRequest) -> bool:
    return SESSION_KEY in request.META


def refused_form(request: HttpRequest) -> RefusedForm | None:
    """The form that this page has just refused. It is given to one request only."""
    if "refused_form" not in vars(request):
        kept = getattr(request, "session", {}).pop(SESSION_KEY, None)
        is_own = kept and kept["path"] == request.path
        found = RefusedForm(MultiValueDict(kept["typed"]), kept["problems"]) if is_own else None
        vars(request)["refused_form"] = found
    refused: RefusedForm | None = vars(request)["refused_form"]
    return refused


def refilled(form: forms.BaseForm, request: HttpRequest, button: str = "") -> forms.BaseForm:
    """The form with what was typed into it, if it was refused on a press of this button."""
    refused = refused_form(request)
    if form.is_bound or refused is None or (button and button not in refused.typed):
        return form
    if not any(field.html_name in refused.typed for field in form):
        return form
    form.data, form.is_bound, form.cleaned_data = refused.typed, True, {}
    form._errors = ErrorDict()  # type: ignore[attr-defined]  # So that it is not checked again.
    for column, message in refused.problems:
        for field in form:
            if column and _plain(column) in (_plain(field.name), _plain(str(field.label))):
                form.add_error(field.name, message)
    return form


def without_unit(label: str) -> str:
    return re.sub(r" \(.*\)$", "", label)


def _plain(name: str) -> str:
    return "".join(filter(str.isalnum, without_unit(name).casefold()))
