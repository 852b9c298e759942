"""Single sign-on in Chromium, against a real provider."""

import json
import subprocess
import sys

import pytest
from django.utils import timezone
from playwright.sync_api import expect
from pytest_django.live_server_helper import LiveServer

from core.models import AuditEntry, ProviderIdentity, User
from tests.browser.conftest import SCREEN, browser  # noqa: F401
from tests.sign_on import provider


@pytest.fixture
def set_groups(switched_on, settings, tmp_path):
    """Starts the provider, and gives the way to change its groups."""
    line = [sys.executable, provider.__file__, tmp_path]
    with subprocess.Popen(line, stdout=subprocess.PIPE, text=True) as process:
        try:
            settings.TARIFFDESK_OIDC_ISSUER = process.stdout.readline().strip()
            assert settings.TARIFFDESK_OIDC_ISSUER, "The provider ended before it was ready."
            yield lambda **groups: (tmp_path / "groups.json").write_text(json.dumps(groups))
        finally:
            process.terminate()


@pytest.fixture
def page(transactional_db, browser):  # noqa: F811
    """On a desk that is served from this process, so the test can look into its database."""
    server = LiveServer("127.0.0.1")
    with browser.new_context(base_url=server.url, viewport=SCREEN) as context:
        yield context.new_page()
    server.stop()


@pytest.fixture(scope="module", autouse=True)
def database_beside_playwright():
    """Playwright runs an event loop in this thread, which Django takes for async code."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("DJANGO_ALLOW_ASYNC_UNSAFE", "1")
        yield


def sign_on(page, username):
    page.click("text=Staff: use single sign-on")
    page.wait_for_url("**/accounts/login/**")
    page.fill("[name=username]", username)
    page.fill("[name=password]", provider.PASSWORD)
    page.click("text=Continue")


def status_at_next_check(page, address):
    ProviderIdentity.objects.update(ask_again=timezone.now())
    return page.goto(address).status


@pytest.mark.slow
def test_groups_give_a_role_and_take_it_away(set_groups, page):
    set_groups(first=["analysts", "managers", "canteen"], second=["canteen"])
    page.goto("/load/closures/")
    sign_on(page, "second")
    expect(page.locator("body")).to_contain_text("None of your groups gives a role")
    assert not User.objects.exists()

    page.goto("/load/closures/")
    sign_on(page, "first")  # The provider asks again who it is.
    expect(page.locator("input[type=file]")).to_be_attached()
    assert page.url.endswith("/load/closures/")
    assert User.objects.values_list("username", "role").get() == ("first", "manager")

    assert status_at_next_check(page, "/load/closures/") == 200
    set_groups(first=["analysts"])
    assert status_at_next_check(page, "/load/closures/") == 403
    change = AuditEntry.objects.get(action="user.changed")
    assert change.detail["changes"] == {"Role": ["Manager", "Analyst"]}

    set_groups(first=[])
    status_at_next_check(page, "/overview/")
    expect(page.locator("body")).to_contain_text("None of your groups gives a role")
    assert User.objects.values_list("role", "is_staff").get() == ("", False)

    User.objects.create_superuser("admin", password="for-emergencies")
    page.fill("[name=username]", "admin")
    page.fill("[name=password]", "for-emergencies")
    page.keyboard.press("Enter")
    page.wait_for_url(lambda url: "/sign-in/" not in url)
    assert page.url.endswith("/overview/")
