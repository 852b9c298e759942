"""Every route denies by default. A new one is covered as soon as it is added."""

import re

import pytest
from django.urls import URLResolver, get_resolver

from core.models import User

PUBLIC = {"/sign-in/", "/admin/login/", "/healthz", "/metrics", "/api/schema/", "/api/docs/"}
PUBLIC |= {"/password/1/1/"}  # A link to set a password, which is its own key.
PUBLIC |= {"/sign-in/provider/", "/sign-in/provider/back/"}
SAMPLES = {
    "name": "requirements",
    "kind": "tcrs",
    "month": "2026-06",
    "study": "backtest",
    "day": "2026-05-10",
}


def routes(patterns=None, prefix="/"):
    """Every route, with 1 for any number in it."""
    for entry in get_resolver().url_patterns if patterns is None else patterns:
        route = prefix + str(entry.pattern)
        if isinstance(entry, URLResolver):
            yield from routes(entry.url_patterns, route)
        elif "(?P" not in route:
            yield re.sub(r"<(?:\w+:)?(\w+)>", lambda part: SAMPLES.get(part[1], "1"), route)


STAFF_ROUTES = sorted({route for route in routes() if not route.startswith("/api/v1/")} - PUBLIC)


@pytest.mark.parametrize("is_signed_in", [False, True])
@pytest.mark.slow
def test_only_staff_get_past_the_sign_in(db, client, is_signed_in):
    if is_signed_in:
        client.force_login(User.objects.create_user("outsider"))
    for route in STAFF_ROUTES:
        for response in (client.get(route), client.post(route)):
            to_sign_in = response.status_code == 302 and response.url.startswith(
                ("/admin/", "/sign-in/")
            )
            assert to_sign_in or response.status_code == 403, route
