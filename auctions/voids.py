"""The records of this app that `void` can undo."""

from auctions.models import Auction
from auctions.services.awards import void_awards
from core.access.audit import Actor
from core.files.voiding import Voidable, voidables
from core.values.problems import Refused, unknown


def _void_awards(name: str, reason: str, by: Actor) -> str:
    if (auction := Auction.objects.filter(name=name).first()) is None:
        raise Refused(unknown("auction", name, Auction.objects.values_list("name", flat=True)))
    return void_awards(auction, reason, by=by)


voidables.add(
    Voidable("awards", "All of an auction's awards. The id is the auction's name.", _void_awards)
)
