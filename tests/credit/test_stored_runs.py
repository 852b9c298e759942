"""How a run is made and kept: in pages, in parts, and without making anyone wait."""

from datetime import date
from decimal import Decimal
from threading import Thread

import pytest
from django.db import connection

from credit.models import Customer, Requirement
from credit.services import runs, workings
from credit.services.accounts import basis_on
from credit.services.replays import replay
from risk.services.forecasts import forecast_all
from tests.desk import NOW, TCR_HEADER, Participant, bid, build_desk, open_auction
from tests.helpers import load

TODAY = date(2026, 5, 12)


@pytest.fixture
def real_desk(transactional_db, traveller):
    """Its changes are committed, so other connections see them."""
    traveller.move_to(NOW)
    build_desk()


def test_one_tcr_is_read_from_its_own_page(desk, monkeypatch):
    monkeypatch.setattr(workings, "PAGE", 3)
    load(
        "tcrs",
        TCR_HEADER + "".join(f"X{n},BETA,B,A,Jul_26,ON,{n},bilateral,\n" for n in range(1, 10)),
    )
    run, _ = runs.run_credit(TODAY, cause="Test")
    stored, unpacked = run.requirements.get(customer__code="BETA"), []
    decompress = workings.decompress
    monkeypatch.setattr(workings, "decompress", lambda b: unpacked.append(b) or decompress(b))

    tcr, holding = workings.one_tcr(stored, 7)

    assert (tcr.tcr_id, holding.tcr_id, tcr.etcre_hold) == ("X7", "X7", -2 * 368 * 7)
    assert len(unpacked) == 2  # The header, and one page of four.
    assert workings.one_tcr(stored, 10) is None
    assert [differing for _, differing in replay(run)] == [[], []]


def test_a_run_and_a_forecast_in_parts_give_the_figures_of_one_whole(real_desk, settings):
    def calculated():
        run, _ = runs.run_credit(TODAY, cause="Test")
        ids = list(Customer.objects.values_list("pk", flat=True))
        stored = run.requirements.order_by("customer__code")
        forecasts = sorted(forecast_all(ids, basis_on(TODAY), lambda *told: None))
        return list(stored.values_list("total_requirement", "digest")), forecasts

    whole = calculated()
    settings.TARIFFDESK_BATCH_TCRS = 1

    assert calculated() == whole
    assert [total for total, _ in whole[0]] == [7040, 480]
    assert [each.days[0].total_requirement for each in whole[1]] == [7040, 480]


def test_a_bid_is_decided_while_a_run_is_being_stored(real_desk, monkeypatch):
    if connection.vendor != "postgresql":
        pytest.skip("SQLite has one writer at a time.")
    open_auction()
    alpha, answers, store = Participant("ALPHA"), [], runs._store

    def submit():
        answers.append(alpha.submit(bid(1, (1, 0))))
        connection.close()

    def store_and_wait_for_a_bid(*arguments, **options):
        monkeypatch.undo()
        stored = store(*arguments, **options)
        (bidder := Thread(target=submit)).start()
        bidder.join(20)
        assert answers, "The bid is waiting for the run."
        return stored

    monkeypatch.setattr(runs, "_store", store_and_wait_for_a_bid)
    runs.run_credit(TODAY, cause="Test")

    newest = Requirement.objects.current().get(customer__code="ALPHA")
    assert newest.total_requirement == Decimal(7040 + 704)
