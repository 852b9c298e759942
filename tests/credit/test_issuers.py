"""Issuers of letters of credit, their limits, and renewals."""

from datetime import date, timedelta
from decimal import Decimal

import pytest
from django.core.management import CommandError
from hypothesis import given
from hypothesis import strategies as st

from core.models import Proposal
from core.values.problems import Refused
from credit.models import Issuer, Security
from credit.rules.issuers import newly_over_limit
from credit.rules.position import Instrument
from credit.services.issuers import excess_in_words
from tests.desk import letter_of_credit, work_queue
from tests.helpers import load, press, report, run

TODAY = date(2026, 5, 12)


@pytest.fixture
def bank(desk):
    """It stands behind 600 of ALPHA's through June, and its limit is 1,000."""
    letter_of_credit("L1", 600, expires="2026-06-30", issuer="Plains Bank", issuer_reference="P-1")
    load("issuers", "issuer,limit\nPlains Bank,1000\n")
    return Issuer.objects.get()


def test_the_limit_holds_across_customers_and_in_any_case_of_letters(bank):
    with pytest.raises(Refused, match=r"issuer: .*\$1,000.01 today, which is \$0.01 over"):
        letter_of_credit("L2", "400.01", customer="BETA", issuer="PLAINS BANK")
    assert not Security.objects.filter(security_id="L2").exists()
    letter_of_credit("L2", 400, customer="BETA", issuer="PLAINS BANK")
    assert [each.reference for each in bank.securities.all()] == ["P-1", ""]


def test_a_letter_may_follow_another_but_not_overlap_it(bank):
    with pytest.raises(Refused, match=r"1,200.00 from 2026-06-30"):
        letter_of_credit("L2", 600, "2026-06-30", issuer="Plains Bank")
    letter_of_credit("L2", 600, "2026-07-01", issuer="Plains Bank")
    with pytest.raises(Refused, match=r"1,200.00 from 2026-07-01"):
        letter_of_credit("L1", 600, expires="2026-06-30", renews="yes")


def test_naming_the_issuer_of_an_old_letter_is_never_refused_and_needs_no_update(bank):
    letter_of_credit("L2", 500, customer="BETA")
    header = "security_id,customer,kind,amount,effective,issuer\n"
    load("security", f"{header}L2,BETA,letter_of_credit,500,2026-01-01,Plains Bank\n")
    assert "$100.00 over its limit" in excess_in_words(bank)
    letter_of_credit("L2", 450, customer="BETA")
    with pytest.raises(Refused, match="over its limit"):
        letter_of_credit("L2", 451, customer="BETA")


def test_a_new_issuer_that_is_nearly_a_known_one_is_pointed_out(bank):
    (warning,) = letter_of_credit("L2", 5_000, issuer="Plains Bnak").warnings
    assert "new issuer. Did you mean Plains Bank?" in str(warning)
    assert not letter_of_credit("L3", 5_000, issuer="Coastal Surety").warnings


def test_an_approved_amendment_keeps_the_issuer(bank, as_role):
    terms = {"amount": "500", "effective": "2026-01-01", "expires": "2026-06-30", "reason": "Less"}
    terms |= {"issuer": "Plains Bank", "reference": "P-1", "notice_days": "60"}
    press(as_role("analyst"), Security.objects.get(security_id="L1"), "amend", **terms)
    press(as_role("manager"), Proposal.objects.get(), "approve")
    stored = bank.securities.values_list("amount", "reference", "notice_days")
    assert stored.get() == (500, "P-1", 60)


def test_short_notice_and_late_notice_are_pointed_out(desk):
    loaded = letter_of_credit("L1", 9, expires="2026-05-31", renews="yes", notice_days="20")
    assert "on 20 days' notice" in str(*loaded.warnings)
    assert Security.objects.get(security_id="L1").notice_by == date(2026, 5, 11)
    loaded = letter_of_credit("L1", 9, expires="2026-05-31", renews="no")
    assert "was due by 2026-05-11" in str(*loaded.warnings)


def _instrument(amount, start, length):
    effective = TODAY + timedelta(days=start)
    expires = None if length is None else effective + timedelta(days=length)
    return Instrument("L", "letter_of_credit", Decimal(amount), effective, expires)


PAPER = st.lists(
    st.builds(_instrument, st.integers(1, 5), st.integers(-5, 5), st.none() | st.integers(0, 6)),
    max_size=4,
)


@given(PAPER, PAPER, st.integers(0, 10))
def test_the_limit_agrees_with_a_count_of_every_day(before, after, limit):
    def held(paper, day):
        return sum(each.amount for each in paper if each.effective <= day <= (each.expires or day))

    days = (TODAY + timedelta(days=ahead) for ahead in range(20))
    first = next((day for day in days if limit < held(after, day) > held(before, day)), None)
    found = newly_over_limit(before, after, Decimal(limit), TODAY)
    assert (found and found.day) == first


def test_a_limit_below_what_is_in_force_is_stored_and_shown(bank):
    loaded = load("issuers", "issuer,limit\nPlains Bank,500\n", update=True)
    assert "$100.00 over its limit of $500.00" in str(*loaded.warnings)
    assert "$100.00 over" in work_queue("Issuers and renewals")[0]
    (row,) = report("issuers")
    assert (row["status"], row["most_in_force"], row["room_left"]) == ("over", "600.00", "-100.00")
    with pytest.raises(CommandError, match="rests on it: L1"):
        run("void", "issuers", "Plains Bank", "--reason", "Typo")
