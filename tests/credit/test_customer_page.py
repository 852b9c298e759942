"""The overview's outlook for each customer, and the tabs of a customer's page."""

from datetime import timedelta

from credit.models import Customer
from tests.desk import CHARGE_HEADER, owe
from tests.helpers import load, run, text_of

SECURITY = "security_id,customer,kind,amount,effective,expires\n"


def tab(client, name, **query):
    return client.get(f"/customers/{Customer.objects.get(code='ALPHA').pk}/{name}/", query)


def test_the_overview_shows_use_change_and_the_next_expiry(desk, traveller, as_role):
    load("customers", "customer,name\nGAMMA,Gamma\n")
    letters = "G1,GAMMA,letter_of_credit,600,2026-01-01,2026-09-30\n"
    letters += "G2,GAMMA,surety_bond,400,2026-01-01,2026-07-31\n"
    load("security", SECURITY + letters)
    owe("GAMMA", 700)
    run("run_job", "daily-credit")
    traveller.shift(timedelta(days=1))
    owe("GAMMA", "1000.01")
    run("run_job", "daily-credit")
    rows = as_role("viewer").get("/overview/?customers-export=json").json()
    gamma = next(row for row in rows if row["customer"] == "GAMMA")
    assert (gamma["used"], gamma["change"], gamma["next_expiry"]) == (
        "100.1",
        "300.01",
        "2026-07-31",
    )


def test_the_charges_tab_totals_what_is_outstanding(desk, as_role):
    rows = "X1,ALPHA,2026-05-01,100,invoiced,2026-05-05\nX2,ALPHA,2026-05-02,30,paid,\n"
    rows += "X3,ALPHA,2026-05-03,-5,calculated,\nX4,BETA,2026-05-03,999,invoiced,\n"
    load("charges", CHARGE_HEADER.replace("\n", ",due\n") + rows)
    client = as_role("participant", customer="ALPHA")
    text = text_of(tab(client, "charges", **{"charges-search": "X"}))
    assert "X1 2026-05-01 overdue 2026-05-05 100.00 0.00 100.00" in text
    assert "Total 125.00 30.00 95.00" in text


def test_the_history_has_its_own_records_entries_and_is_not_for_participants(desk, as_role):
    load("security", f"{SECURITY}MINE,ALPHA,cash,5,2026-01-01,\nTHEIRS,BETA,cash,5,2026-01-01,\n")
    run("run_job", "daily-credit")
    text = text_of(tab(as_role("viewer"), "history"))
    assert ("MINE" in text, "THEIRS" in text) == (True, False)
    own = as_role("participant", customer="ALPHA")
    assert "Audit trail" not in text_of(tab(own, "history"))
    assert "cause" not in tab(own, "history", **{"figures-export": "json"}).json()[0]
