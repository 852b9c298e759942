"""What `verify` checks: each version replays, and the ledger balances."""

from collections import Counter
from collections.abc import Iterator
from datetime import date
from functools import partial

from core.operations.integrity_checks import IntegrityCheck, Outcome, integrity_checks, tried
from core.values.money import to_units
from settlements.models import OperatingDay, Settlement
from settlements.services.runs import replays
from settlements.services.statements import lines_of


def settlements(since: date) -> Iterator[Outcome]:
    for each in Settlement.objects.filter(day__gte=since).iterator(10):
        yield tried(f"The settlement of {each}", partial(_differences, each))


def ledger(_: date) -> Iterator[Outcome]:
    for day in OperatingDay.objects.exclude(settlements=None):
        yield tried(f"The statements of {day}", partial(_fault_of, day))


def _differences(settlement: Settlement) -> str:
    return "" if replays(settlement) else "its inputs do not give its lines"


def _fault_of(day: OperatingDay) -> str:
    booked: Counter[int] = Counter()
    for settlement in day.settlements.defer("basis", "hours"):
        paid_out = traded = 0
        for statement in settlement.statements.select_related("owner"):
            lines = lines_of(statement)
            paid_out += sum(line.cents or 0 for line in lines if line.item == "losses")
            traded += sum(line.cents or 0 for line in lines if line.item == "energy schedule")
            booked[statement.owner_id] += to_units(statement.booked, 2)
            totals = {sum(line.cents or 0 for line in lines), booked[statement.owner_id]}
            if totals != {to_units(statement.amount, 2)}:
                return f"{statement.owner}'s does not add up in version {settlement.version}"
        if paid_out != to_units(settlement.collected, 2):
            return f"version {settlement.version} does not pay out what it collected"
        if traded:
            return f"the schedules of version {settlement.version} do not net to zero"
    return ""


integrity_checks.add(IntegrityCheck("settlements", settlements))
integrity_checks.add(IntegrityCheck("settlement ledger", ledger))
