"""The `tcrs` file: TCRs that come from outside the desk's own auctions."""

from collections import defaultdict
from collections.abc import Callable
from functools import cache

from core.access.audit import audit
from core.files.kinds import Load, changes, loaders
from core.files.tables.rows import Row
from core.storage.bulk import matching
from credit.columns import TCR_COLUMNS, holding_of, path_cells, path_fields, with_sound_paths
from credit.extension_points import awarding_auctions
from credit.loaders.base import AccountLoader
from credit.models import Customer, HoldingEntry, Tcr
from credit.services.holdings import committed_tcrs, free_tcr_ids, reversal_of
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
        committed = cache(committed_tcrs)
        for row in rows:
            if (held := known.get(row["tcr_id"])) and _may_correct(row, held, committed, load):
                first, was = held[0], _as_in_a_file(held[0])
                Tcr.objects.filter(pk=first.tcr_id).update(**path_fields(row, locations))
                entries += [reversal_of(first, row.file), _entry(row, first.tcr, customers)]
                audit(
                    "tcr.corrected", first.tcr, by=load.by, was={k: str(v) for k, v in was.items()}
                )
        HoldingEntry.objects.bulk_create(entries, batch_size=5_000)


def _entries_of(tcr_ids: list[str]) -> dict[str, list[HoldingEntry]]:
    stored = HoldingEntry.objects.standing().select_related("customer", "tcr__source", "tcr__sink")
    entries = defaultdict(list)
    for entry in matching(stored.order_by("id"), "tcr__tcr_id", tcr_ids):
        entries[entry.tcr.tcr_id].append(entry)
    return entries


def _may_correct(
    row: Row, entries: list[HoldingEntry], committed: Callable[[int], set[str]], load: Load
) -> bool:
    stored = _as_in_a_file(entries[0])
    differing = [name for name in stored if name in row.values and row[name] != stored[name]]
    if differing and (
        auctions := [name for each in awarding_auctions if (name := each(entries[0]))]
    ):
        message = (
            f"cannot be changed here, because {row['tcr_id']} came of an award in {auctions[0]}. "
            "Correct that auction's awards file, and load it with --update."
        )
        load.problems.add(row.problem(differing[0], message))
        return False
    if not (changed := changes(row, stored, load)):
        return False
    if is_spoken_for := len(entries) > 1 or row["tcr_id"] in committed(entries[0].customer_id):
        message = "cannot be changed, because some of this TCR is sold, transferred or on offer."
        load.problems.add(row.problem(changed[0], message))
    return not is_spoken_for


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
