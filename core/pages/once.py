"""A double click, a stale tab or the back button never does a step twice.

Each form says when it was drawn (`{% csrf_token %}` adds that), and each one that is acted on
leaves a receipt. A form is a repeat if the same user has sent the same values to the same page
since it was drawn. It is answered with the page that the first led to. A form that was refused or
only previewed leaves no receipt, and a page that is opened afresh can take the step again.
"""

import hashlib
import json
import time
from collections.abc import Callable
from contextlib import ExitStack
from datetime import UTC, datetime, timedelta
from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.crypto import salted_hmac

from core.jobs.locks import claim
from core.models import FormReceipt
from core.pages.refusals import was_refused

DRAWN = "form_drawn"
"""The hidden field that holds when a form was drawn, in seconds since 1970."""
RECEIPTS_KEPT = timedelta(days=7)
"""Longer than any session, whose forms end with it."""
SECONDS_TO_WAIT = 30
ALREADY_DONE = "That was sent already, so it was not done again."
STILL_GOING = "That was sent already, and is still being done. Look again in a moment."


def mark_done(response: HttpResponse) -> HttpResponse:
    """For a step that answers with a page of its own, where others redirect."""
    vars(response)["is_done"] = True
    return response


class OnlyOnceMiddleware:
    """Comes after the checks of the sign-in and of the CSRF token, so it sees only real forms."""

    def __init__(self, get_response: Callable[[HttpRequest], HttpResponse]) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponse:
        with ExitStack() as held:
            vars(request)["held_until_answered"] = held
            response = self.get_response(request)
            if (digest := vars(request).get("form_digest")) and _is_done(request, response):
                _leave_receipt(digest, response.get("Location", request.get_full_path()))
        return response

    def process_view(self, request: HttpRequest, view: Any, *_: Any) -> HttpResponse | None:
        is_api = getattr(view, "csrf_exempt", False)  # It has its Idempotency-Key.
        if request.method != "POST" or is_api or not request.user.is_authenticated:
            return None
        if (drawn := _drawn(request)) is None:
            return None
        digest = _digest(request)
        if not _wait_for_turn(digest, vars(request)["held_until_answered"]):
            messages.warning(request, STILL_GOING)
            return redirect(request.get_full_path())
        if receipt := FormReceipt.objects.filter(digest=digest, done__gte=drawn).first():
            messages.info(request, ALREADY_DONE)
            return redirect(receipt.led_to)
        vars(request)["form_digest"] = digest
        return None


def _drawn(request: HttpRequest) -> datetime | None:
    try:
        return datetime.fromtimestamp(float(request.POST[DRAWN]), UTC)
    except (KeyError, ValueError, OverflowError, OSError):
        return None


def _digest(request: HttpRequest) -> str:
    """Keyed with the desk's secret, because a form may hold a password."""
    values = dict(request.POST.lists())
    for varying in (DRAWN, "csrfmiddlewaretoken"):
        values.pop(varying, None)
    files = []
    for field, uploads in request.FILES.lists():
        for upload in uploads:
            content = hashlib.sha256()
            for chunk in upload.chunks():
                content.update(chunk)
            upload.seek(0)
            files.append((field, upload.name, content.hexdigest()))
    meaning = json.dumps([request.user.pk, request.get_full_path(), values, files], sort_keys=True)
    return salted_hmac(__name__, meaning, algorithm="sha256").hexdigest()


def _wait_for_turn(digest: str, held: ExitStack) -> bool:
    """The second click of two waits here until the first has been answered."""
    given_up = time.monotonic() + SECONDS_TO_WAIT
    while time.monotonic() < given_up:
        with ExitStack() as attempt:
            if attempt.enter_context(claim(f"form {digest}")):
                held.push(attempt.pop_all())
                return True
        time.sleep(0.05)
    return False


def _is_done(request: HttpRequest, response: HttpResponse) -> bool:
    is_answered = response.status_code in (302, 303) or vars(response).get("is_done", False)
    return is_answered and not was_refused(request)


def _leave_receipt(digest: str, led_to: str) -> None:
    now = timezone.now()
    FormReceipt.objects.filter(done__lt=now - RECEIPTS_KEPT).delete()
    FormReceipt.objects.update_or_create(digest=digest, defaults={"done": now, "led_to": led_to})
