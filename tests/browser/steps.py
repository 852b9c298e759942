import re
from base64 import b32decode
from contextlib import suppress

from django_otp.oath import totp
from playwright.sync_api import Error, expect


def enter_code(page):
    page.get_by_label("Code from your app").fill(
        f"{totp(b32decode(page.locator('#secret').inner_text())):06}"
    )
    with page.expect_navigation():
        page.get_by_role("button", name="Go on").click()


def fill(form, fields):
    for name, value in fields.items():
        field = form.locator(f"[name={name}]")
        if field.evaluate("field => field.tagName") == "SELECT":
            field.select_option(value)
        else:
            field.fill(value)


def press(page, button, outcome, **fields):
    """Fill in a button's form and press it. If its effect is shown first, confirm that."""
    pressed = page.get_by_role("button", name=button, exact=True)
    form = page.locator("form", has=pressed)
    fill(form, fields)
    is_previewed = form.locator("[name=preview]").count()
    pressed.click()
    if is_previewed:
        confirm(page)
    expect(page.get_by_text(outcome).first).to_be_visible()


def confirm(page):
    expect(page.get_by_text("Nothing is done yet")).to_be_visible()
    page.get_by_role("button", name=re.compile("^(Confirm|Send for approval)$")).click()


def take_task(page, queue, title):
    page.goto("/")
    page.locator("section", has=page.get_by_role("heading", name=queue)).get_by_role(
        "link", name=title
    ).first.click()


def approve(manager, title):
    take_task(manager, "Waiting for a second person", title)
    press(manager, "Approve", "Approved, and done.")


def eventually(page, text):
    """For what a worker does in the background."""
    for _ in range(120):
        with suppress(Error):  # A job's page may be refreshing itself just then.
            page.reload()
        if page.get_by_text(text).count():
            return
        page.wait_for_timeout(500)
    raise AssertionError(f"{text} never appeared on {page.url}")


def open_page(page, entry, tab=""):
    """By the sidebar, and then by the tabs of that entry."""
    page.locator(".sidebar").get_by_role("link", name=entry).click()
    if tab:
        page.get_by_role("link", name=tab, exact=True).click()
