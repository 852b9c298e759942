"""An auction's awards as a whole, which `void` can undo."""

from auctions.models import Auction
from auctions.services.awards import void_awards
from core.access.audit import Actor
from core.files.kinds import loaders
from core.files.voiding import Voidable, one_by_one, voidables
from core.records.observing import needs_approval
from core.values.problems import Refused, unknown


def _void_awards(name: str, reason: str, by: Actor) -> str:
    if (auction := Auction.objects.filter(name=name).first()) is None:
        raise Refused(unknown("auction", name, Auction.objects.values_list("name", flat=True)))
    needs_approval(f"It takes back all the results of {auction}.")
    return void_awards(auction, reason, by=by)


voidables.add(
    Voidable(
        "awards",
        "All of an auction's awards. The id is the auction's name.",
        one_by_one(_void_awards),
        lambda ids: loaders["awards"].state_of(ids),
    )
)
