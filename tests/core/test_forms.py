"""A refused form keeps what was typed, and no form does its step twice."""

import re

import pytest

from core.access.changes import changes_in
from core.models import ApiToken, AuditEntry
from credit.models import SecurityReturn
from tests.helpers import text_of


@pytest.fixture
def treasurer(desk, as_role):
    return as_role("participant", customer="ALPHA")


def open_form(client, address, **typed):
    drawn = re.search(r'name="form_drawn" value="([\d.]+)"', client.get(address).text)[1]
    return lambda: client.post(address, {"form_drawn": drawn, **typed}, follow=True)


def test_a_second_click_and_a_stale_tab_do_nothing_but_a_fresh_page_does(treasurer):
    tab, stale_tab = (open_form(treasurer, "/returns/", ask="", amount="5") for _ in range(2))
    tab()
    assert all("it was not done again" in text_of(again()) for again in (tab, stale_tab))
    assert SecurityReturn.objects.count() == 1
    open_form(treasurer, "/returns/", ask="", amount="5")()
    assert SecurityReturn.objects.count() == 2


def test_reloading_the_page_with_a_new_key_makes_no_second_token(treasurer):
    send = open_form(treasurer, "/portal/tokens/", days="9")
    assert ("Copy this key" in send().text, "Copy this key" in send().text) == (True, False)
    assert ApiToken.objects.count() == 1


def test_a_refused_form_can_be_sent_again(treasurer):
    send = open_form(treasurer, "/returns/", ask="", amount="99000000")
    assert all("not done again" not in send().text for _ in range(2))


def test_a_refused_form_keeps_what_was_typed_once_and_marks_the_field(treasurer):
    typed = {"ask": "", "buyer": "BETA", "tcr_id": '"><b>', "mw": "lots"}
    page = treasurer.post("/transfers/", typed, follow=True)
    boxes = {
        name: re.search(f'<input[^>]*name="{name}"[^>]*>', page.text)[0]
        for name in ("buyer", "tcr_id", "mw")
    }
    assert 'value="BETA"' in boxes["buyer"]
    assert 'value="&quot;&gt;&lt;b&gt;"' in boxes["tcr_id"]
    assert [name for name, box in boxes.items() if "aria-invalid" in box] == ["mw"]
    assert 'MW: found "lots"' in text_of(page)
    assert "lots" not in treasurer.get("/transfers/").text


def test_a_form_that_the_service_refuses_keeps_its_values_too(treasurer):
    page = treasurer.post("/returns/", {"ask": "", "amount": "99,000,000"}, follow=True)
    assert 'value="99,000,000"' in page.text


@pytest.mark.parametrize(
    ("detail", "lines"),
    [
        ({"changes": {"Amount": ["1000.00", "-2500.50"]}}, [("Amount", "1,000.00", "−2,500.50")]),
        ({"was": {"mw": "10.0"}}, [("MW before", None, "10.0")]),
        (
            {"before": {"a": 1, "tcr_id": "007"}, "after": {"a": 1, "tcr_id": "8"}},
            [("TCR ID", "007", "8")],
        ),
        ({"expires": "2026-01-02T03:00:00Z"}, [("Expires", None, "2026-01-01 21:00 CST")]),
        ({"read_only": False, "note": ""}, [("Read only", None, "no")]),
        (
            {"changes": [{"changed": {"fields": ["Role"]}}]},
            [("Changes", None, "Changed: Fields: Role")],
        ),
    ],
)
def test_the_audit_trail_reads_old_and_new_values_from_any_entry(detail, lines):
    assert changes_in(AuditEntry(detail=detail)) == lines
