"""Cases, manual commitments and guides are added, corrected and voided in the admin."""

import json

import pytest
from django.core.management import CommandError

from commitment.models import CaseFile, Guide, ManualOrder
from commitment.services.cases import document_of
from core.access.audit import trail
from core.jobs.queue import enqueue, perform
from tests.commitment.builders import EXAMPLE
from tests.helpers import load, run
from tests.records.steps import address, refusal, take

ORDER = {"resource": "B", "order": "on", "first_hour": 1, "last_hour": 1, "reason": "Voltage"}
IN_THE_CASE = ORDER | {"case": "day.json", "recovery": "local"}


def load_case(**asked):
    return load("case", json.dumps(EXAMPLE), name="day.json", **asked)


@pytest.fixture
def analyst(as_role):
    load_case()
    return as_role("analyst")


def test_an_order_is_added_corrected_and_voided(analyst):
    def hours():
        return [each["hours"] for each in document_of(CaseFile.objects.get())["manual"]]

    take(analyst, address(ManualOrder, "add"), **IN_THE_CASE)
    order = ManualOrder.objects.get()
    take(analyst, address(order), last_hour=2, correction_reason="Both hours")
    assert hours() == [[1, 2]]
    assert trail(order).get(reason="Both hours").detail == {"changes": {"Last hour": ["1", "2"]}}
    with pytest.raises(CommandError, match="rests on it: 1 manual commitment"):
        run("void", "case", order.case_id, "--reason", "Wrong day")
    take(analyst, address(order, "step/void"), reason="Not needed")
    assert hours() == []


def test_an_order_that_does_not_fit_its_case_is_refused(analyst):
    def refused(**typed):
        return str(refusal(analyst, address(ManualOrder, "add"), **IN_THE_CASE | typed))

    assert "Did you mean B?" in refused(resource="b")
    assert "expected hours from 1 to 2" in refused(last_hour=3)
    assert "no case" in refused(case="night.json")
    load_case(update=True)
    assert "several cases have that name" in refused()
    assert not ManualOrder.with_voided.exists()


def test_a_voided_guide_frees_its_name(analyst):
    take(analyst, address(Guide, "add"), guide="North", **ORDER)
    take(analyst, address(Guide.objects.get()), order="off", correction_reason="The other way")
    assert not Guide.objects.get().is_on
    take(analyst, address(Guide.objects.get(), "step/void"), reason="Retired")
    take(analyst, address(Guide, "add"), guide="North", **ORDER)
    assert Guide.objects.get().is_on


@pytest.mark.parametrize("kind", ["case", "file"])
def test_a_voided_case_is_not_solved_and_its_file_loads_again(analyst, kind):
    case = CaseFile.objects.get()
    queued = enqueue("commit", case=case.pk)
    run("void", kind, case.pk if kind == "case" else "day.json", "--reason", "Wrong file")
    assert "has been voided" in str(perform(queued.pk).notes)
    assert "Wrong file" in analyst.get(address(case)).text
    assert load_case().counts["added"] == CaseFile.objects.count() == 1
