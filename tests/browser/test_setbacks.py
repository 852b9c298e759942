"""A deposit bounces, a bidder loses its security before the close, and awards are mistaken."""

from datetime import timedelta

from playwright.sync_api import expect

from core.values import clock
from tests.browser.steps import approve, confirm, eventually, press, take_task
from tests.running import command


def test_a_bounced_deposit_is_voided_and_its_notice_calls_again(sample_desk, sign_in):
    page = sign_in(sample_desk, "analyst")
    take_task(page, "Notices, by time left", "CALICHE")
    notice = page.url
    page.get_by_role("link", name="Post the security that cures it").click()
    manager = sign_in(sample_desk, "manager")
    press(page, "Post", "Sent for approval", security_id="CAL-WIRE", amount="9,000,000")
    approve(manager, "CAL-WIRE")
    page.reload()
    page.get_by_role("link", name="CAL-WIRE").click()
    press(page, "Propose to void", "Sent for approval", reason="The wire was recalled")
    approve(manager, "Void CAL-WIRE")
    page.goto(notice)
    expect(page.locator(".lead")).to_contain_text("issued")
    expect(page.locator("#workings")).to_contain_text("CAL-WIRE is voided")


def test_a_bid_is_held_out_let_in_and_exported_and_mistaken_awards_are_voided(
    sample_desk, sign_in, tmp_path
):
    def load(kind, text):
        (file := tmp_path / f"{kind}.csv").write_text(text)
        command(sample_desk.environment, "load", kind, file, "--update")

    page, manager = sign_in(sample_desk, "analyst"), sign_in(sample_desk, "manager")
    (auction,) = (
        row
        for row in page.request.get("/auctions/?auctions-export=json").json()
        if row["status"] == "open"
    )
    name, closes = auction["auction"], clock.now() - timedelta(minutes=1)
    charge = f"BIG,GYPSUM,{clock.today()},90000000,invoiced"
    load("charges", f"charge_id,customer,operating_day,amount,status\n{charge}\n")
    window = f"{name},{auction['periods']},{auction['opens']},{closes:%Y-%m-%dT%H:%M%z}"
    load("auctions", f"auction,periods,opens,closes\n{window}\n")
    command(sample_desk.environment, "report", "approved-items", "--auction", name)

    take_task(page, "Held out at the close", "GYPSUM")
    press(page, "Propose to let it in", "Sent for approval", reason="The charge is disputed")
    approve(manager, "back in")
    take_task(page, "Auctions that await results", name)
    press(page, "Issue a new version", "Export 2", reason="GYPSUM was let in")

    address = page.url
    page.get_by_label("Nothing was won").check()
    page.get_by_role("button", name="Clear it with no awards").click()
    confirm(page)
    eventually(page, "Each bidder, before and after")
    page.goto(address)
    press(page, "Propose to void", "Sent for approval", reason="There were awards after all")
    approve(manager, "Void the awards")
    page.goto(address)
    expect(page.locator(".lead")).to_contain_text("closed")
