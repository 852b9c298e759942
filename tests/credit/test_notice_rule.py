"""What open notices still call for, as a pure rule."""

from datetime import date
from decimal import Decimal

from hypothesis import given
from hypothesis import strategies as st

from credit.rules.new_money import Seen, payments
from credit.rules.notices import Call, Cause, NewMoney, still_called_for

amounts = st.integers(0, 500).map(Decimal)


def deposit(amount):
    return NewMoney(Cause.SECURITY, "D", Decimal(amount))


def test_the_workings_go_from_each_notices_amount_to_what_it_calls_for():
    calls = [Call(1, Decimal(100)), Call(2, Decimal(500))]
    review = still_called_for(calls, [deposit(130)], shortfall=Decimal(400))
    assert [call.calls_for for call in review.calls] == [0, 400]
    assert [(step.notice, step.cause, step.change, step.calls_for) for step in review.steps] == [
        (1, "security", -100, 0),
        (2, "security", -30, 470),
        (2, "shortfall", -70, 400),
    ]


def test_a_payment_brings_only_what_comes_off_the_total():
    unpaid = {"invoice": Decimal(100), "credit": Decimal(-30)}
    before = Seen(date(2026, 5, 12), {}, Decimal(0), unpaid)
    assert [each.amount for each in payments(before, {"invoice": Decimal(100)})] == [70]
    assert payments(before, {"credit": Decimal(-30)}) == []


@given(st.lists(amounts, min_size=1, max_size=4), st.lists(amounts, max_size=3), amounts)
def test_notices_never_rise_and_call_for_what_is_unpaid_up_to_the_shortfall(owed, paid, shortfall):
    calls = [Call(number, amount) for number, amount in enumerate(owed)]
    review = still_called_for(calls, [deposit(each) for each in paid], shortfall)

    assert sum(call.calls_for for call in review.calls) == min(
        shortfall, max(0, sum(owed) - sum(paid))
    )
    for before, after in zip(calls, review.calls, strict=True):
        changes = [step.change for step in review.steps if step.notice == before.notice]
        assert 0 <= after.calls_for == before.calls_for + sum(changes) <= before.calls_for
