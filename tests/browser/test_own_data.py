import re

from playwright.sync_api import expect

from tests.browser.steps import confirm, open_page


def upload(page, title, files, outcome, unknown_headings=None):
    page.get_by_role("link", name="Load files").click()
    page.locator(".card", has=page.get_by_text(title, exact=True)).click()
    page.set_input_files("#files", files)
    page.get_by_role("button", name="Check and preview").click()
    if unknown_headings:
        for heading, column in unknown_headings.items():
            page.get_by_label(heading, exact=True).select_option(column)
        page.get_by_role("button", name="Check again").click()
    page.get_by_role("button", name="Load", exact=True).click()
    expect(page.locator(".outcome")).to_have_text(outcome)


def test_real_prices_and_tcrs_go_from_an_empty_desk_to_their_workings(
    shared, empty_desk, sign_in, tmp_path
):
    page = sign_in(empty_desk)
    page.get_by_role("link", name="Nothing is calculated yet").click()
    expect(page.get_by_text("No requirement has been calculated yet")).to_be_visible()
    (customers := tmp_path / "customers.csv").write_text(
        "customer,Known as\nMESA,M\nPRAIRIE,P\nRIVER,R\n"
    )
    prices = [
        shared / f"data/caiso-day-ahead/caiso_lmp_da_hr_zones_{year}.csv"
        for year in (2020, 2021, 2022)
    ]
    page.get_by_role("link", name="day-ahead prices").click()
    page.set_input_files("#files", prices)  # Large enough to go to the Celery worker.
    page.get_by_role("button", name="Check and preview").click()
    page.get_by_role("button", name="Load", exact=True).click()
    expect(page.locator(".outcome")).to_have_text(re.compile(r"^1,09\d day-ahead days added.$"))
    upload(page, "Customers", customers, "3 added.", {"Known as": "name"})
    empty_desk.command("load", "tcrs", shared / "examples/tcr-credit/caiso-tcrs.csv")

    open_page(page, "Runs and jobs")
    page.get_by_label("Settled through").fill("2022-06-08")
    page.get_by_role("button", name="Record").click()
    confirm(page)
    open_page(page, "Runs and jobs", "Jobs")
    page.get_by_label("As-of day for daily-credit").fill("2022-06-15")
    page.get_by_role("button", name="Run daily-credit").click()
    expect(page.locator(".outcome")).to_contain_text("2 short by $1,349,645.51")

    page.get_by_role("link", name="See the result").click()  # A study, so not on the overview.
    expect(page.locator("tbody tr").first).to_contain_text("MESA")
    page.get_by_role("row", name="PRAIRIE").get_by_role("link").last.click()
    for figure in ("$417,798.26", "−$380,420.40", "−760,840.80", "−$12,680.68"):
        page.locator(".desk").get_by_role("link", name=figure).first.click()
    expect(page.locator(".sum")).to_contain_text("12.708125")
    drawn = (
        "[...document.querySelectorAll('canvas')].map(c => Chart.getChart(c).data.datasets.length)"
    )
    assert page.evaluate(drawn) == [3, 3]
