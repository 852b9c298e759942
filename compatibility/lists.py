"""What the first release's pages used to list records, before the database did that."""

from collections.abc import Iterable

import pyarrow as pa

from auctions.models import Submission
from auctions.views.auctions import SUBMISSION_SCHEMA
from core.reports.columns import TEXT, table_of
from core.values import clock

MOST_LISTED = 2_000


def submissions_table(submissions: Iterable[Submission]) -> pa.Table:
    same = ("status", "kind", "requirement", "available_before", "missing")
    rows = (
        {name: getattr(each, name) for name in same}
        | {"submission": each.pk, "customer": each.customer.code, "auction": each.auction.name}
        | {"received": f"{clock.central(each.received):%Y-%m-%d %H:%M}", "items": each.item_count}
        for each in submissions
    )
    return table_of(SUBMISSION_SCHEMA | {"received": TEXT}, rows)
