from functools import partial

import pytest

from auctions.models import Submission
from tests.desk import bid, offer
from tests.races import no_locks, together, widen_the_gap

pytestmark = pytest.mark.usefixtures("transactional_db")


def race_for_the_same_security(alpha, monkeypatch):
    """Each bid needs 2,112.00 of the 2,960.00 available."""
    widen_the_gap(monkeypatch, 4)
    answers = together(*(partial(alpha.submit, bid(n, (3, 0))) for n in range(4)))
    return sorted(answer["status"] for answer in answers)


def test_two_requests_never_spend_the_same_security(alpha, monkeypatch):
    assert race_for_the_same_security(alpha, monkeypatch) == ["approved", *["disapproved"] * 3]


def test_without_the_lock_they_would(alpha, monkeypatch):
    with no_locks(monkeypatch):
        assert race_for_the_same_security(alpha, monkeypatch).count("approved") > 1


def test_the_same_megawatts_are_never_offered_twice(beta, monkeypatch):
    widen_the_gap(monkeypatch, 2)
    answers = together(*(partial(beta.submit, offer(n, (6, 400))) for n in range(2)))
    assert sorted("errors" in answer for answer in answers) == [False, True]


def test_a_retry_that_overtakes_its_original_is_still_done_once(alpha, monkeypatch):
    widen_the_gap(monkeypatch, 3)
    body = {"auction": "MAY", "items": [bid(1, (1, 0))]}
    answers = together(*[partial(alpha.post, "submissions/", body, **{"Idempotency-Key": "k"})] * 3)
    assert {answer.content for answer in answers} == {answers[0].content}
    assert Submission.objects.count() == 1
