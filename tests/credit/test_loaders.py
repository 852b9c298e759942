from decimal import Decimal

import pytest
from django.db.models import Sum

from core.values.problems import Refused
from credit.models import Charge, Customer, HoldingEntry, Security, SecurityEntry, Tcr
from tests.desk import CHARGE_HEADER, SECURITY_HEADER, TCR_HEADER
from tests.helpers import load

pytestmark = pytest.mark.usefixtures("desk")


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("T9,ALPA,A,B,Jun_26,ON,1,bilateral,", 'customer: no customer "ALPA". Did you mean ALPHA?'),
        ("T9,ALPHA,A,b,Jun_26,ON,1,bilateral,", 'sink: no location "b". Did you mean B?'),
        ("T9,ALPHA,A,A,Jun_26,ON,1,bilateral,", "sink: is the same as the source"),
        ("T9,ALPHA,A,B,Jun_26,ON,1.25,bilateral,", "mw: .* steps of 0.1"),
        ("T9,ALPHA,A,B,Jun_26,ON,0,bilateral,", "mw: .* from 0.1"),
        ("T9,ALPHA,A,B,Jun_26,ON,1,auction,", "clearing_price: is empty"),
        ("T1,ALPHA,B,A,Jun_26,ON,11,bilateral,", 'mw: is "11.0" here, but "10.0" is stored'),
        ("T8,ALPHA,A,B,Jun_26,OFF,1,bilateral,", 'tcr_id: "T8" is also on line 2'),
    ],
)
def test_a_bad_row_stops_the_whole_file(row, message):
    with pytest.raises(Refused, match=f"tcrs.csv line 3, {message}"):
        load("tcrs", f"{TCR_HEADER}T8,ALPHA,A,B,Jun_26,ON,1,bilateral,\n{row}\n")
    assert Tcr.objects.count() == 2


def test_known_rows_in_other_words_change_nothing():
    result = load("tcrs", f"{TCR_HEADER}T1,ALPHA,B,A,June 2026,On-Peak,10.00,Bilateral,ignored\n")
    assert (result.summary, HoldingEntry.objects.count()) == ("1 unchanged.", 2)


def test_a_dry_run_stores_nothing_and_does_not_make_the_file_seen():
    text = "customer,name\nGAMMA,Gamma\n"
    assert load("customers", text, dry_run=True).summary == "1 added."
    assert Customer.objects.count() == 2
    assert load("customers", text).summary == "1 added."


def test_an_update_reverses_the_entry_instead_of_editing_it():
    load("tcrs", f"{TCR_HEADER}T1,BETA,B,C,Jul_26,ON,4,bilateral,\n", update=True)
    entries = HoldingEntry.objects.filter(tcr__tcr_id="T1").order_by("id")
    assert list(entries.values_list("customer__code", "mw")) == [
        ("ALPHA", 10),
        ("ALPHA", -10),
        ("BETA", 4),
    ]
    assert entries.standing().get().tcr.path == ("B", "C", "Jul_26", "ON")


def test_an_update_leaves_alone_the_columns_that_the_file_lacks():
    load("customers", "customer,name\nALPHA,Renamed\n", update=True)
    assert Customer.objects.values_list("name", "email").get(code="ALPHA") == (
        "Renamed",
        "a@alpha.example",
    )


def test_the_security_ledger_adds_up_for_each_customer():
    load("security", f"{SECURITY_HEADER}S1,BETA,cash,0.30,2026-01-01,\n", update=True)
    sums = SecurityEntry.objects.order_by().values_list("customer__code").annotate(Sum("change"))
    assert dict(sums) == {"ALPHA": 0, "BETA": Decimal("5000.30")}


def test_security_cannot_expire_before_it_is_effective():
    with pytest.raises(Refused, match="line 2, expires: 2025-12-31 is before"):
        load("security", f"{SECURITY_HEADER}S9,BETA,cash,1,2026-01-01,2025-12-31\n")


def test_a_later_file_moves_a_charge_on_but_never_back():
    def charge(amount, status):
        return load("charges", f"{CHARGE_HEADER}C1,ALPHA,2026-05-01,{amount},{status}\n")

    charge(10, "calculated")
    charge(10, "paid")
    with pytest.raises(Refused, match="status"):
        charge(10, "invoiced")
    with pytest.raises(Refused, match="amount"):
        charge(11, "paid")
    assert Charge.objects.values_list("amount", "status").get() == (10, "paid")


def test_an_expiry_in_the_year_9999_is_no_expiry():
    load("security", f"{SECURITY_HEADER}S9,ALPHA,cash,1,2026-01-01,9999-12-31\n")
    assert Security.objects.get(security_id="S9").expires is None
