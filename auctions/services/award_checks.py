"""What looks wrong in an auction's results, although it could be booked (5A.7)."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from decimal import Decimal

from auctions.services.awards import Result
from core.values.money import in_cents_if_exact, round_fraction, to_cents
from credit.rules.curves import price_at
from credit.rules.policy import Policy
from credit.rules.submissions import ItemType


def price_doubts(results: Sequence[Result], policy: Policy) -> Iterator[tuple[Result, str]]:
    """Each award that is priced outside its own curve, or unlike another on the same product."""
    by_product: dict[tuple[str, ...], dict[Decimal, list[Result]]] = defaultdict(dict)
    for result in results:
        if result.clearing_price is not None:
            item, price = result.item, to_cents(result.clearing_price)
            if doubt := _outside_its_curve(result, price, policy):
                yield result, doubt
            product = (item.source, item.sink, item.period, item.time_of_use)
            by_product[product].setdefault(price, []).append(result)
    for (source, sink, period, time_of_use), by_price in by_product.items():
        for price, alike in by_price.items():
            if other := next((each[0] for at, each in by_price.items() if at != price), None):
                for result in alike:
                    yield (
                        result,
                        f"{_named(result)}, but {_named(other)}, and both are for {source} to "
                        f"{sink}, {period} {time_of_use}.",
                    )


def _outside_its_curve(result: Result, price: Decimal, policy: Policy) -> str:
    item = result.item.item
    asked = round_fraction(price_at(item.curve, result.mw, is_sloped=policy.tests_segments), 2)
    if item.type == ItemType.BUY and price > asked:
        return f"{_named(result)}, above the {asked:,} that it bid for {result.mw} MW."
    if item.type == ItemType.SELL and price < asked:
        return f"{_named(result)}, below the {asked:,} that it asked for {result.mw} MW."
    return ""


def _named(result: Result) -> str:
    assert result.clearing_price is not None
    owner, price = result.item.submission.customer, in_cents_if_exact(result.clearing_price)
    return f"item {result.item.bid_id} of {owner} clears at {price:,}"
