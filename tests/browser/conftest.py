import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.browser.steps import enter_code
from tests.running import copy_sample_market, own_storage, started

CHROMIUMS = ("chromium-headless-shell", "chromium", "chromium-browser")
"""The first is the quickest, because it draws no browser window around the page."""
OFFLINE = [
    "--disable-background-networking",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]

SCREEN = {"width": 1366, "height": 768}

expect.set_options(timeout=60_000)


@pytest.fixture(scope="module")
def browser():
    if not (program := next(filter(None, map(shutil.which, CHROMIUMS)), None)):
        pytest.skip("Browser tests need chromium on the PATH.")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=OFFLINE)


@pytest.fixture
def empty_desk(browser, tmp_path):
    with own_storage(tmp_path / "home") as environment, started(environment, "--empty") as desk:
        yield desk


@pytest.fixture(scope="module")
def sample_desk(browser, tmp_path_factory):
    home = tmp_path_factory.mktemp("sample") / "home"
    with own_storage(home) as environment:
        copy_sample_market(environment)
        with started(environment) as desk:
            yield desk


@pytest.fixture
def sign_in(browser):
    """Gives a signed-in page. A script error or a blocked resource on it fails the test."""
    errors, contexts = [], []

    def sign_in(desk, username="admin"):
        kept = desk.sessions.get(username)
        contexts.append(browser.new_context(base_url=desk.url, viewport=SCREEN, storage_state=kept))
        page = contexts[-1].new_page()
        page.on("pageerror", errors.append)
        page.on("console", lambda message: message.type == "error" and errors.append(message.text))
        page.goto("/")
        if not kept:
            page.fill("[name=username]", username)
            page.fill("[name=password]", desk.passwords[username])
            with page.expect_navigation():
                page.keyboard.press("Enter")
            if "/sign-in/code/" in page.url:  # As it must be on the server set-up.
                enter_code(page)
            desk.sessions[username] = contexts[-1].storage_state()
        return page

    yield sign_in
    for context in contexts:
        context.close()
    assert errors == []
