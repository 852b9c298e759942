"""A requirement's inputs and results, kept as one compressed JSON block."""

from dataclasses import dataclass

import msgspec

from core.compression import decompress
from credit.models import Requirement
from credit.rules.position import Account, Valuation


@dataclass(frozen=True)
class Workings:
    """Named tuples are stored as arrays: a new field of one goes last, with a default."""

    account: Account
    valuation: Valuation | None
    """None where prices were missing."""

    def encoded(self) -> bytes:
        return msgspec.json.encode(self)


def workings_of(requirement: Requirement) -> Workings:
    return msgspec.json.decode(decompress(requirement.workings), type=Workings)
