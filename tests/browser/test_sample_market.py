import re

from playwright.sync_api import expect

from core.values import clock
from tests.browser.every_page import PHONE
from tests.browser.steps import eventually, fill, press, take_task


def test_pricing_a_path(sample_desk, sign_in):
    page = sign_in(sample_desk)
    page.get_by_role("link", name="Price a path").click()
    page.get_by_label("Source").fill("FLINT.HUB")
    page.get_by_label("Sink").fill("OZARK HUB")
    page.get_by_role("button", name="Price").click()
    expect(page.get_by_role("alert")).to_contain_text("Did you mean OZARK.HUB?")
    page.get_by_label("Sink").fill("OZARK.HUB")
    page.get_by_role("button", name="Price").click()
    expect(page.locator("canvas")).to_have_count(2)


def test_a_report_with_a_file_is_filtered_and_exported(sample_desk, sign_in, tmp_path):
    (paths := tmp_path / "paths.csv").write_text(
        "source,sink\nFLINT.HUB,OZARK.HUB\nFLINT.GAS,FLINT.HUB\n"
    )
    page = sign_in(sample_desk)
    page.goto("/reports/reference-prices/")
    page.get_by_label("Period").fill("Winter 2030-31")
    page.get_by_label("Paths").set_input_files(paths)
    page.get_by_role("button", name="Show").click()
    page.get_by_label("Filter Rows").fill("ozark")
    page.keyboard.press("Enter")
    expect(page.locator("tbody tr")).to_have_count(1)
    with page.expect_download() as download:
        page.get_by_role("link", name="csv").click()
    assert download.value.path().read_text().splitlines()[1].startswith("FLINT.HUB,OZARK.HUB,ON,")


def test_replaying_a_past_run(sample_desk, sign_in):
    page = sign_in(sample_desk)
    page.get_by_role("link", name="Runs").click()
    page.locator("tbody a").last.click()
    page.get_by_role("button", name="Replay").click()
    expect(page.get_by_text("Replayed 13 customers to the cent.")).to_be_visible()


def test_from_an_upgrades_stacks_to_an_events_workings_and_a_statement(sample_desk, sign_in):
    page = sign_in(sample_desk)
    page.get_by_role("link", name="Upgrades").click()
    page.get_by_role("link", name="FLINT-OZARK").click()
    expect(page.locator("canvas")).to_have_count(2)
    page.get_by_role("link", name="Its events").click()
    page.locator("tbody tr", has_text="Rule 1").get_by_role("link").first.click()
    expect(page.get_by_text("The upgrade's remaining value").first).to_be_visible()
    page.goto("/reports/upgrade-statement/")
    page.get_by_role("button", name="Show").click()
    page.locator(".tools [type=search]").fill("closing")
    page.keyboard.press("Enter")
    expect(page.get_by_text("closing balance").first).to_be_visible()


def test_correcting_an_upgrades_cost_and_booking_the_adjustments(sample_desk, sign_in):
    page = sign_in(sample_desk)
    page.goto("/upgrades/")
    page.get_by_role("link", name="FLINT-OZARK").click()
    page.get_by_role("link", name="Correct or void").click()
    press(page, "See the effect", "Adjustments to pay", cost="4,000,000", reason="Final cost")
    press(page, "Save the correction", "books any adjustments")
    page.goto("/upgrades/corrections/")
    expect(page.get_by_text("An upgrade was corrected: FLINT-OZARK (Final cost)")).to_be_visible()
    press(page, "Book the corrections now", "is booking them")
    eventually(page, "No correction waits to be booked.")


def test_checking_that_a_sponsored_upgrade_is_needed_and_recording_it(sample_desk, sign_in):
    page = sign_in(sample_desk)
    page.get_by_role("link", name="Upgrades").click()
    page.get_by_role("link", name="SANDHILLS-PANHANDLE").click()
    upgrade = page.url
    page.get_by_role("link", name="N-1 check").click()
    page.get_by_label("Study").fill("AG6")
    page.get_by_role("button", name="Show").click()
    expect(page.get_by_text("the grid is overloaded once AG6 is added")).to_be_visible()
    page.goto(upgrade)
    press(
        page,
        "Record the finding",
        "It earns from that study on.",
        study="AG6",
        capacity_added="400",
        reason="N-1",
    )


def test_running_a_risk_study(sample_desk, sign_in):
    page = sign_in(sample_desk)
    page.get_by_role("link", name="Risk studies").click()
    page.locator(".card", has_text="Stress replay").click()
    page.get_by_role("button", name="Run the study").click()
    page.get_by_role("link", name="See the result").click()
    expect(page.get_by_role("img", name="Losses if each past month came again")).to_be_visible()


def test_settling_a_day_and_reading_a_statement(sample_desk, sign_in):
    page = sign_in(sample_desk)
    page.get_by_role("link", name="Settlements").click()
    page.locator("tbody tr", has_text="waiting").get_by_role("link").first.click()
    page.get_by_role("button", name="Settle now").click()
    page.get_by_role("link", name="See the result").click()
    expect(page.locator("canvas")).to_have_count(2)
    page.get_by_role("link", name="BLUESTEM").click()
    expect(page.get_by_text("No credit: the source was not offered").first).to_be_visible()


def test_confirming_a_bilateral_schedule_and_submitting_quantities(sample_desk, sign_in):
    page = sign_in(sample_desk, "participant")
    page.get_by_role("link", name="Schedules").click()
    page.get_by_role("link", name="BSS-3").click()
    press(page, "Confirm the schedule", "Confirmed.")
    press(page, "Submit quantities", "25 in every hour", day=str(clock.today()), mw="25")
    press(page, "End the schedule", "Ended, from the next hour.")


def test_amending_a_grandfathered_agreement_from_its_page(sample_desk, sign_in):
    page = sign_in(sample_desk, "analyst")
    page.goto("/gfas/")
    page.get_by_role("link", name="GFA-1").click()
    agreement = page.url
    page.get_by_role("link", name="Amend or end it from a day").click()
    press(page, "See the effect", "Nothing is done yet", effective=str(clock.today()), max_mw="33")
    with page.expect_navigation():
        page.get_by_role("button", name=re.compile("^(Add|Save)")).click()
    page.goto(agreement)
    expect(page.get_by_role("row", name="33.000")).to_contain_text(str(clock.today()))


def test_applying_a_guide_and_solving_a_case(sample_desk, sign_in):
    page = sign_in(sample_desk, "analyst")
    page.get_by_role("link", name="Commitment").click()
    page.get_by_role("link", name="generated-day.json").click()
    press(page, "Apply the guide", "Added: FLINT.GAS on in hours 7 to 22.", guide="Flint voltage")
    page.get_by_role("button", name="Solve").click()
    page.get_by_role("link", name="See the result").click()
    expect(page.get_by_role("img", name="Committed capacity against need")).to_be_visible()
    expect(page.get_by_text("Guide Flint voltage")).to_be_visible()


def test_the_monitor_validates_costs_runs_a_study_and_refers_a_case(sample_desk, sign_in):
    page = sign_in(sample_desk, "monitor")
    take_task(page, "Costs and exceptions to decide", "Costs of FLINT.GAS")
    press(page, "Validate", "The costs are corrected.", fuel_price="2.9", reason="The index")
    page.get_by_role("link", name="Mitigation").click()
    page.get_by_role("button", name="Run the study").click()
    page.get_by_role("link", name="See the result").click()
    page.get_by_role("link", name="OZARK.GAS").click()
    expect(page.get_by_role("img", name="The energy offer over its mitigated")).to_be_visible()
    take_task(page, "Open cases", "Economic withholding: OZARK.GAS")
    press(page, "Refer", "The case is recorded as referred.", reason="Sent today")


def test_searching_and_signing_out_by_keyboard_alone(sample_desk, sign_in):
    page = sign_in(sample_desk, "viewer")

    def tab_to(control):
        for _ in range(200):
            page.keyboard.press("Tab")
            if control.evaluate("control => control === document.activeElement"):
                return page.keyboard.press("Enter")
        raise AssertionError(f"Tab never reaches {control}")

    page.keyboard.type("/gyp-0007\n")
    page.wait_for_url("**/search/**")
    tab_to(page.get_by_role("link", name="Skip to the page"))
    tab_to(page.get_by_role("link", name="GYP-0007"))
    expect(page.get_by_label("Filter TCRs")).to_have_value("GYP-0007")
    page.wait_for_load_state()
    tab_to(page.get_by_role("button", name="viewer"))
    page.keyboard.press("Shift+Tab")
    tab_to(page.get_by_role("button", name="Log out"))
    expect(page.locator("[name=username]")).to_be_visible()
    del sample_desk.sessions["viewer"]


def test_one_bid_is_priced_as_it_is_typed_and_back_does_not_submit_it_again(sample_desk, sign_in):
    page = sign_in(sample_desk, "participant")
    page.set_viewport_size(PHONE)
    page.goto("/portal/bids/new/")
    fields = {"source": "FLINT.HUB", "sink": "OZARK.HUB", "bid_id": "ONCE"}
    fill(page, fields)
    page.get_by_label("Total MW, point 1", exact=True).fill("0.1")
    page.get_by_label("$/MW, point 1", exact=True).fill("5000")
    expect(page.locator("#quote")).to_contain_text("It would be approved")
    quoted = page.locator("#quote strong").inner_text()
    page.get_by_role("button", name="Submit").dblclick()
    expect(page.locator(".figures strong").first).to_have_text(quoted)
    submission = page.url
    page.go_back()
    fill(page, fields)  # A browser forgets what was typed into a list of suggestions.
    page.get_by_role("button", name="Submit").click()
    expect(page.get_by_text("it was not done again")).to_be_visible()
    assert page.url == submission


def test_the_monitor_corrects_an_hour_and_sees_the_penalty_first(sample_desk, sign_in):
    page = sign_in(sample_desk, "monitor")
    page.goto("/admin/monitoring/obligation/")
    page.get_by_role("link", name="17:00").click()
    page.get_by_label("Firm purchases").fill("400")
    page.get_by_label("Reason for the correction").fill("A late confirmation")
    page.get_by_role("button", name="See the effect").click()
    expect(page.get_by_role("row", name="Penalty stored")).to_contain_text("$0.00")
    press(page, "Save the correction", "1 updated")
    page.get_by_role("link", name="Void", exact=True).click()
    page.get_by_label("Reason").fill("It was another owner's")
    page.get_by_role("button", name="See the effect").click()
    press(page, "Void", "counts in no figure")


def test_from_an_early_warning_to_the_marks_behind_it(sample_desk, sign_in):
    page = sign_in(sample_desk, "viewer")
    take_task(page, "Early warnings", "TUMBLEWEED")
    expect(page.get_by_label("Early warnings")).to_contain_text("It has grown from 60.0 MW")
    expect(page.locator("canvas")).to_be_visible()
    page.get_by_role("link", name="Mark loss").click()
    expect(page.locator("tbody tr")).to_have_count(5)
