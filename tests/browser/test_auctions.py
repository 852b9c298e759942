import csv
import io

from playwright.sync_api import expect

from tests.browser.steps import approve, confirm


def open_auction(page):
    page.get_by_role("link", name="Auctions").first.click()
    page.locator("tbody a").first.click()


def test_reviewing_submissions(sample_desk, sign_in):
    page = sign_in(sample_desk)
    open_auction(page)
    expect(page.locator("tbody tr").first).to_contain_text("deficient")
    page.locator("tbody a").first.click()
    expect(page.locator("canvas")).to_be_visible()
    page.get_by_label("Alternate credit arrangement").fill("Parent guarantee on file")
    page.get_by_role("button", name="Propose the arrangement").click()
    confirm(page)
    approve(sign_in(sample_desk, "manager"), "by arrangement")
    page.reload()
    page.get_by_label("Reason to revoke").fill("Guarantee withdrawn")
    page.get_by_role("button", name="Revoke the approval").click()
    confirm(page)
    expect(page.locator(".lead")).to_contain_text("revoked")


def test_exporting_approved_items_and_loading_their_awards(sample_desk, sign_in, tmp_path):
    page = sign_in(sample_desk)
    open_auction(page)
    auction = page.title().split()[1]
    with page.expect_download() as download:
        page.get_by_role("link", name="Export approved items").click()
    item = next(csv.DictReader(io.StringIO(download.value.path().read_text("utf-8-sig"))))
    row = f"{auction},{item['Customer']},{item['Bid ID']},{item['Bid Curve[1](MW)']},10"
    (awards := tmp_path / "awards.csv").write_text(
        f"auction,customer,bid_id,mw,clearing_price\n{row}\n"
    )
    page.get_by_role("link", name="Load awards").click()
    page.set_input_files("#files", awards)
    page.get_by_role("button", name="Check and preview").click()
    expect(page.get_by_label("Warnings")).to_contain_text("is still open")
    page.get_by_label("I have checked each warning").check()
    page.get_by_role("button", name="Load", exact=True).click()
    page.get_by_role("link", name="See the result").click()
    expect(page.get_by_text("Each bidder, before and after")).to_be_visible()
    expect(page.get_by_text(f"{auction}-{item['Customer']}-{item['Bid ID']}")).to_be_visible()


def test_issuing_a_token_and_browsing_the_api(sample_desk, sign_in):
    page = sign_in(sample_desk)
    page.get_by_role("link", name="Access and audit").click()
    page.get_by_role("link", name="API tokens").click()
    page.get_by_label("Customer").fill("GYPSUM")
    page.get_by_role("button", name="Issue a token").click()
    headers = {"Authorization": f"Token {page.locator('#key').inner_text()}"}
    approve(sign_in(sample_desk, "manager"), "Issue GYPSUM token")
    assert page.request.get("/api/v1/credit/", headers=headers).json()["customer"] == "GYPSUM"
    page.locator("tbody a").first.click()
    page.get_by_role("button", name="Revoke").click()
    expect(page.get_by_text("Revoked GYPSUM")).to_be_visible()
    assert page.request.get("/api/v1/credit/", headers=headers).status == 401
    page.goto("/api/docs/")
    expect(page.get_by_text("Submit, and get the decision")).to_be_visible()
