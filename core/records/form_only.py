"""A kind of record that no file of its own shape loads. Its form calls a service instead."""

from collections.abc import Collection, Sequence
from decimal import Decimal
from typing import Any

from django.db import transaction

from core.access.audit import Actor
from core.access.proposals import SENT_FOR_APPROVAL, actions, propose
from core.files.tables.cells import Number
from core.files.tables.rows import Column, parse_cell
from core.files.voiding import checked_reason
from core.records.cells import Cells
from core.records.kinds import M, RecordKind
from core.records.second_person import attempt
from core.records.tracking import Stored
from core.reports.options import Options

NUMBER = Column("number", "The desk gave it.", Number(0, Decimal(1), Decimal(2**31 - 1)))


class FormOnlyKind(RecordKind[M]):
    """It states its own `columns`, `identity` and `permission`."""

    has_file = False
    options = Options

    def store(self, values: dict[str, Any], *, reason: str, by: Actor, update: bool) -> str:
        """Add or correct one record, and say what came of it."""
        raise NotImplementedError

    @transaction.atomic
    def enter(
        self, rows: Sequence[Cells], *, reason: str, by: Actor, update: bool, **options: Any
    ) -> str:
        (cells,) = rows
        reason, said = checked_reason(reason) if update else reason, list[str]()
        values = {
            each.name: parse_cell(each.parse, cells[each.name]) if cells[each.name] else None
            for each in self.columns
        }

        def store() -> str:
            return self.store(values, reason=reason, by=by, update=update)

        reasons = attempt(lambda: said.append(store()), by=by, trial=store if update else None)
        if not reasons:
            return said[0]
        assert by
        title = f"{'Correct' if update else 'Add'} {self.noun} {self.key_of(cells)}."
        asked = {"kind": self.name, "cells": cells, "update": update}
        about = self.find([self.key_of(cells)])[0] if update else None
        propose(actions["entry"], " ".join([title, *reasons]), reason, by=by, about=about, **asked)
        return SENT_FOR_APPROVAL


class NumberedKind(FormOnlyKind[M]):
    """A record with no name of its own. Its first column is NUMBER, whose lookup is "id"."""

    is_numbered = True
    identity = (NUMBER.name,)

    def stored(self, keys: Collection[str]) -> dict[str, Stored]:
        """One that is being added has no number yet."""
        return super().stored([key for key in keys if key])
