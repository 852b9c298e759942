"""What the clearing engine is given, kept so that every award can be matched to it."""

from django.db import transaction

from auctions.models import Auction, Export, SubmissionItem
from auctions.services.bidders import items_in, lock_auctions
from auctions.services.close import close
from auctions.services.pending import exported, going_in
from core.access.audit import Actor, audit
from core.values.problems import Refused


def latest_export(auction: Auction) -> Export | None:
    return auction.exports.standing().first()


def export_of(auction: Auction, *, by: Actor) -> Export:
    """The export in force. If there is none, this closes the auction and stores the first."""
    if export := latest_export(auction):
        return export
    with transaction.atomic():
        close(auction)  # It takes the locks.
        return latest_export(auction) or _store(auction, 1, "", by)


@transaction.atomic
def issue_new_version(auction: Auction, reason: str, *, by: Actor) -> Export:
    """With what has been let in since, and without what has been revoked."""
    lock_auctions([auction])
    if auction.cleared or (last := latest_export(auction)) is None:
        raise Refused("A new version follows an export, in an auction that has not cleared.")
    if not is_out_of_date(last):
        raise Refused(f"Nothing has changed since {last}.")
    return _store(auction, last.version + 1, reason, by)


def is_out_of_date(export: Export) -> bool:
    return _ids_going_in(export.auction) != set(export.items.values_list("pk", flat=True))


def exported_items(auction: Auction) -> list[SubmissionItem]:
    """Those of every version, since the engine may have cleared any."""
    return list(items_in(auction).filter(exported()))


def _ids_going_in(auction: Auction) -> set[int]:
    return set(items_in(auction).filter(going_in()).values_list("pk", flat=True))


def _store(auction: Auction, version: int, reason: str, by: Actor) -> Export:
    export = Export.objects.create(auction=auction, version=version, reason=reason, by=by)
    ids, link = _ids_going_in(auction), Export.items.through
    rows = (link(export_id=export.pk, submissionitem_id=each) for each in sorted(ids))
    link.objects.bulk_create(rows, batch_size=5_000)
    audit("auction.exported", auction, by=by, reason=reason, version=version, items=len(ids))
    return export
