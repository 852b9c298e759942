"""The `tcrs` file: TCRs that come from outside the desk's own auctions."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from functools import cache

from core.files.kinds import Load, changes, loaders
from core.files.tables.rows import Row
from core.records.observing import needs_approval
from core.storage.bulk import matching
from core.values.problems import Refused
from credit.columns import TCR_COLUMNS, holding_of, path_cells, path_fields, with_sound_paths
from credit.loaders.base import AccountLoader
from credit.models import Customer, HoldingEntry, Tcr
from credit.rules.holdings import Entry, Holding, Movement
from credit.services.holdings import (
    auctions_that_awarded,
    committed_tcrs,
    free_tcr_ids,
    reversal_of,
)
from credit.services.transfers.deciding import require_move_covered
from market.services.locations import location_ids


@loaders.register
class TcrLoader(AccountLoader):
    name = "tcrs"
    title = "TCRs"
    help = "TCRs that customers hold for their whole period. An update reverses the earlier entry."
    permission = "credit.add_tcr"
    identity = ("tcr_id",)
    columns = TCR_COLUMNS

    def store_accounts(self, rows: list[Row], customers: dict[str, Customer], load: Load) -> None:
        locations = location_ids()
        rows = with_sound_paths(rows, locations, load.problems)
        known = _entries_of([row["tcr_id"] for row in rows])
        new = [row for row in rows if row["tcr_id"] not in known]
        free_tcr_ids(row["tcr_id"] for row in new)
        tcrs = (Tcr(tcr_id=row["tcr_id"], **path_fields(row, locations)) for row in new)
        entries = [
            _entry(row, tcr, customers)
            for row, tcr in zip(new, Tcr.objects.bulk_create(tcrs, batch_size=5_000), strict=True)
        ]
        load.counts["added"] += len(new)
        if new:
            needs_approval("It enters TCRs outside an auction or a transfer.")
        committed = cache(committed_tcrs)
        awarded = auctions_that_awarded([held[0].tcr_id for held in known.values()])
        corrections = [
            (row, held[0])
            for row in rows
            if (held := known.get(row["tcr_id"]))
            and _may_correct(row, held, awarded, committed, load)
        ]
        _test_moves(corrections, customers, load)
        for row, first in corrections:
            Tcr.objects.filter(pk=first.tcr_id).update(**path_fields(row, locations))
            entries += [reversal_of(first, row.file), _entry(row, first.tcr, customers)]
        HoldingEntry.objects.bulk_create(entries, batch_size=5_000)


def _entries_of(tcr_ids: list[str]) -> dict[str, list[HoldingEntry]]:
    stored = HoldingEntry.objects.standing().select_related("customer", "tcr__source", "tcr__sink")
    entries = defaultdict(list)
    for entry in matching(stored.order_by("id"), "tcr__tcr_id", tcr_ids):
        entries[entry.tcr.tcr_id].append(entry)
    return entries


def _may_correct(
    row: Row,
    entries: list[HoldingEntry],
    awarded: Mapping[int, str],
    committed: Callable[[int], set[str]],
    load: Load,
) -> bool:
    stored = _as_in_a_file(entries[0])
    differing = [name for name in stored if name in row.values and row[name] != stored[name]]
    if differing and (auction := awarded.get(entries[0].tcr_id)):
        message = (
            f"cannot be changed here, because {row['tcr_id']} came of an award in {auction}. "
            "Correct that award, or load that auction's awards file with --update."
        )
        load.problems.add(row.problem(differing[0], message))
        return False
    if not (changed := changes(row, stored, load)):
        return False
    if is_spoken_for := len(entries) > 1 or row["tcr_id"] in committed(entries[0].customer_id):
        message = "cannot be changed, because some of this TCR is sold, transferred or on offer."
        load.problems.add(row.problem(changed[0], message))
    return not is_spoken_for


def _test_moves(
    corrections: Sequence[tuple[Row, HoldingEntry]], customers: dict[str, Customer], load: Load
) -> None:
    """A TCR that is given to another customer takes a transfer's test (5A.9).

    A command on the server is only warned, since it may be putting the books right.
    """
    moves: dict[Customer, list[Holding]] = defaultdict(list)
    blamed: dict[Customer, Row] = {}
    for row, first in corrections:
        if (receiver := customers[row["customer"]]) != first.customer:
            needs_approval(f"It moves a TCR from {first.customer} to {receiver}.")
            days = first.first_day, first.last_day
            taken = Entry(Movement(first.movement), -first.mw, *days, first.price)
            moves[first.customer].append(Holding(first.tcr.tcr_id, first.tcr.path, (taken,)))
            moves[receiver].append(holding_of(row))
            blamed |= {first.customer: row, receiver: row}
    for party, own in moves.items():
        try:
            require_move_covered(party, own)
        except Refused as refusal:
            tell = load.problems.add if load.by else load.warn
            tell(blamed[party].problem("customer", str(refusal)))


def _entry(row: Row, tcr: Tcr, customers: dict[str, Customer]) -> HoldingEntry:
    terms = holding_of(row).entries[0]._asdict()
    customer = customers[row["customer"]].pk
    return HoldingEntry(customer_id=customer, tcr_id=tcr.pk, reference=row.file[-200:], **terms)


def _as_in_a_file(entry: HoldingEntry) -> dict[str, object]:
    return {
        "customer": entry.customer.code,
        **path_cells(entry.tcr.path),
        "mw": entry.mw,
        "origin": entry.movement,
        "clearing_price": entry.price,
    }
