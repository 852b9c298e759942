from playwright.sync_api import expect

from tests.browser.steps import approve, enter_code, eventually, open_page, press, take_task


def test_a_draft_is_issued_by_mail_and_cured_by_a_deposit(sample_desk, sign_in):
    page = sign_in(sample_desk, "analyst")
    take_task(page, "Drafts to issue", "DRYLINE")
    notice = page.url
    press(page, "Issue this notice", "Issued 1 notice.")
    open_page(page, "Runs and jobs", "Outbox")
    page.get_by_role("link", name="to DRYLINE").first.click()
    with page.expect_download() as download:
        page.get_by_role("link", name=".pdf").click()
    assert download.value.path().read_bytes().startswith(b"%PDF")
    page.goto(notice)
    page.get_by_role("link", name="Post the security that cures it").click()
    press(page, "Post", "Sent for approval", security_id="DRY-CURE", amount="5,000,000")
    approve(sign_in(sample_desk, "manager"), "DRY-CURE")
    page.goto(notice)
    eventually(page, "Notice cured")


def test_an_overdue_notice_becomes_a_default_with_a_second_person(sample_desk, sign_in):
    page = sign_in(sample_desk, "analyst")
    take_task(page, "Notices, by time left", "PLAYA")
    press(page, "Propose a Default", "Sent for approval", reason="No security received")
    approve(sign_in(sample_desk, "manager"), "Record a Default")
    eventually(page, "Notice defaulted")


def test_a_transfer_is_confirmed_in_the_portal_and_approved_by_staff(sample_desk, sign_in):
    buyer = sign_in(sample_desk, "participant")
    open_page(buyer, "Transfers")
    buyer.get_by_role("link", name="SWITCHGRASS").click()
    expect(buyer.get_by_text("Total requirement")).to_have_count(1)
    press(buyer, "Confirm", "Confirmed.")
    page = sign_in(sample_desk, "analyst")
    take_task(page, "Transfers to decide", "SWITCHGRASS to BLUESTEM")
    expect(page.get_by_text("Total requirement")).to_have_count(2)
    press(page, "Approve", "both Totals are updated")


def test_a_return_is_asked_for_approved_by_two_and_paid(sample_desk, sign_in):
    customer = sign_in(sample_desk, "participant")
    open_page(customer, "Returns")
    press(customer, "Ask for it back", "is requested", amount="1,234.56")
    page = sign_in(sample_desk, "analyst")
    take_task(page, "Returns", "BLUESTEM")
    press(page, "Propose approval", "Sent for approval", reason="Checked")
    approve(sign_in(sample_desk, "manager"), "Return $1,234.56")
    page.reload()
    press(page, "Record the payment", "The payment is in the ledger.")


def test_a_participant_reads_its_workings_tries_a_file_and_submits_it(
    sample_desk, sign_in, tmp_path
):
    page = sign_in(sample_desk, "participant")
    with page.expect_download():
        page.get_by_role("link", name="PDF", exact=True).click()
    page.get_by_role("link", name="TCRs", exact=True).click()
    page.locator("tbody td a[href*='/price/']").first.click()
    expect(page.locator("canvas")).to_have_count(2)
    open_page(page, "Bids")
    period = page.locator(".lead").inner_text().split()[2]
    header = "Bid ID,Source,Sink,Class,Type,Period,Bid Curve[1](MW),Bid Curve[1]($/MW)\n"
    (file := tmp_path / "bids.csv").write_text(
        f"{header}P1,FLINT.HUB,OZARK.HUB,ON,BUY,{period},1,5\n"
    )
    page.get_by_label("Bid file").set_input_files(file)
    press(page, "Try it first", "only a trial")
    press(page, "Submit this file", "Withdraw")
    press(page, "Withdraw", "Withdrawn.")


def test_setting_up_two_step_sign_in(sample_desk, sign_in):
    page = sign_in(sample_desk, "viewer")
    page.goto("/sign-in/code/")
    if page.locator("#secret").count():  # On the server set-up, signing in has done it already.
        enter_code(page)
        page.goto("/sign-in/code/")
    expect(page.get_by_text("It is set up, and you have used it.")).to_be_visible()
