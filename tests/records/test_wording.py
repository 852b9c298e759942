"""The admin writes amounts, counts and help as every other page does."""

from tests.helpers import text_of


def test_a_preview_writes_amounts_with_separators(analyst):
    charge = {"charge_id": "2026.05", "customer": "ALPHA", "operating_day": "2026-05-01"}
    typed = charge | {"amount": "586000", "status": "invoiced"}
    shown = text_of(analyst.post("/admin/credit/charge/add/", typed))
    assert "Amount — 586,000.00" in shown
    assert "2,026" not in shown


def test_the_index_begins_with_credit_and_a_list_counts_its_rows(analyst):
    index = analyst.get("/admin/").content.decode()
    assert index.index("<h2>Credit</h2>") < index.index("<h2>Auctions</h2>")
    assert "2 rows" in text_of(analyst.get("/admin/credit/customer/"))


def test_a_name_in_a_help_text_is_set_as_code(analyst):
    for page in ("/admin/credit/customer/add/", "/load/customers/"):
        assert "unless <code>contacts</code> says" in analyst.get(page).content.decode()


def test_a_form_offers_its_choices_in_words_and_never_as_codes(analyst):
    form = text_of(analyst.get("/admin/credit/security/add/"))
    assert "Letter of credit" in form and "letter_of_credit" not in form


def test_the_ledger_of_holdings_is_written_in_words(analyst):
    listed = text_of(analyst.get("/admin/credit/holdingentry/"))
    assert "T2 BETA Auction 10.0 2026-06-01 2026-06-30 400.00 tcrs.csv" in listed
    assert "Self-conversion" in listed and "self_convert" not in listed
