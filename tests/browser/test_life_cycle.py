"""One customer's life on an empty desk, with no command and no file but prices.

B→A is worth −2 an hour, and Jun_26 has 352 on-peak hours, so each MW needs 704.00.
"""

from datetime import date

import pytest
from playwright.sync_api import expect

from tests.browser.steps import approve, eventually, fill, press, take_task
from tests.helpers import daily_prices
from tests.running import own_storage, started

PASSWORD = "a long enough phrase"


@pytest.fixture
def clock(tmp_path):
    (clock := tmp_path / "clock").write_text("2026-05-12 15:00Z")
    return clock


@pytest.fixture
def desk(browser, tmp_path, clock):
    with own_storage(tmp_path / "home") as environment:
        environment["DJANGO_SETTINGS_MODULE"] = "tests.clocked_settings"
        with started(environment, "--empty") as desk:
            yield desk


def take_step(page, effect, outcome, **fields):
    """Fill in a record's form, read its effect, and confirm."""
    fill(page.locator("form.step"), fields)
    page.get_by_role("button", name="See the effect").click()
    for words in effect:
        expect(page.locator("form.step")).to_contain_text(words)
    page.locator("[name=confirm]").click()
    expect(page.get_by_text(outcome).first).to_be_visible()


def add(page, records, effect=(), outcome="1 added", **fields):
    page.get_by_role("link", name="Records").first.click()
    page.get_by_role("link", name=records, exact=True).last.click()
    page.locator("a[href*='/add/']").first.click()
    take_step(page, effect, outcome, **fields)


def add_user(admin, desk, **fields):
    admin.goto("/admin/core/user/add/")
    fill(admin.locator("#user_form"), fields)
    admin.get_by_role("button", name="Save", exact=True).click()
    link = admin.locator("#password-link").inner_text()
    with admin.context.browser.new_context() as stranger:
        page = stranger.new_page()
        page.goto(link)
        fill(page, {"new_password1": PASSWORD, "new_password2": PASSWORD})
        with page.expect_navigation():
            page.keyboard.press("Enter")
    desk.passwords[fields["username"]] = PASSWORD


def load_prices(page, folder):
    files = [folder / f"{year}.csv" for year in (2024, 2025)]
    for file in files:
        june = date(int(file.stem), 6, 1)
        file.write_text(daily_prices(june, june.replace(day=30), lambda _: {"A": 0, "B": 1}))
    page.goto("/load/prices/")
    page.set_input_files("#files", files)
    page.get_by_role("button", name="Check and preview").click()
    press(page, "Load", "60 day-ahead days added.")


@pytest.mark.slow
def test_from_sign_up_to_a_default_and_closing(desk, clock, sign_in, tmp_path):
    def staff_at(moment):
        clock.write_text(moment)
        admin.wait_for_timeout(300)
        desk.sessions.clear()
        return sign_in(desk), sign_in(desk, "manager")

    def charge(charge_id, amount, effect):
        fields = {"customer": "MESA", "operating_day": "2026-05-01", "status": "invoiced"}
        add(admin, "Charges", effect, charge_id=charge_id, amount=amount, **fields)

    admin = sign_in(desk)
    load_prices(admin, tmp_path)
    add(admin, "Customers", customer="MESA", name="Mesa", email="treasury@mesa.example")
    add_user(admin, desk, username="manager", role="manager")
    add_user(admin, desk, username="trader", role="participant", organisation="MESA")
    letter = {"kind": "letter_of_credit", "effective": "2026-05-01", "expires": "2026-06-30"}
    add(admin, "Security", security_id="LC-1", customer="MESA", amount="10,000", **letter)
    window = {"opens": "2026-05-11 08:00", "closes": "2026-05-13 17:00"}
    add(admin, "Auctions", auction="MAY", periods="Jun_26", **window)

    trader = sign_in(desk, "trader")
    trader.goto("/portal/bids/new/")
    fill(trader, {"source": "B", "sink": "A"})
    trader.get_by_label("Total MW, point 1", exact=True).fill("10")
    trader.get_by_label("$/MW, point 1", exact=True).fill("0")
    expect(trader.locator("#quote")).to_contain_text("$7,040.00")
    bid_id = trader.locator("[name=bid_id]").input_value()
    press(trader, "Submit", "approved")

    admin, manager = staff_at("2026-05-14 15:00Z")
    won = {"auction": "MAY", "customer": "MESA", "bid_id": bid_id}
    add(admin, "Awards", outcome="MAY", mw="10", clearing_price="0", **won)
    charge("C-1", "90,000", ["97,040.00", "87,040.00"])
    admin.get_by_role("link", name="Void").click()
    lowers = "It lowers MESA's Total from $97,040.00 to $7,040.00."
    take_step(admin, [lowers], "Sent for approval", reason="A zero too many")
    approve(manager, "C-1")
    charge("C-1", "9,000", ["16,040.00", "6,040.00"])
    admin.goto("/notices/")
    eventually(admin, "6,040.00")
    take_task(admin, "Drafts to issue", "MESA")
    press(admin, "Issue this notice", "Issued 1 notice.")

    admin, manager = staff_at("2026-05-20 15:00Z")
    take_task(admin, "Notices, by time left", "MESA")
    press(admin, "Propose a Default", "Sent for approval", reason="Nothing came")
    approve(manager, "Record a Default")
    take_task(manager, "Defaults", "MESA is in Default")
    press(manager, "Open its case and put it on hold", "Draw $9,000.00 of its security.")
    case = manager.url
    admin.goto(case)
    press(admin, "Draw", "Sent for approval", reason="The invoice is unpaid")
    approve(manager, "Draw $9,000.00 from LC-1")
    manager.goto(case)
    expect(manager.locator(".figures")).to_contain_text("$6,040.00")  # 7,040 less the 1,000 left.

    admin, manager = staff_at("2026-07-01 15:00Z")
    admin.goto("/runs/")
    press(admin, "Record", "2026-06-30", through="2026-06-30")
    manager.goto(case)
    press(manager, "Close the case", "its statement is kept", reason="June cost nothing more")
    manager.get_by_role("link", name="Its holds").click()
    press(manager, "Lift the hold", "lifted", reason="Nothing is owed")
    admin.goto("/admin/credit/customer/")
    admin.get_by_role("link", name="MESA", exact=True).click()
    admin.get_by_role("link", name="Close", exact=True).click()
    take_step(admin, [], "MESA is closed.", reason="It has left the market")
