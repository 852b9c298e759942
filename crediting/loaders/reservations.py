"""Files of reservations."""

from collections.abc import Iterator, Mapping
from datetime import timedelta
from decimal import Decimal
from typing import Any

from core.access.audit import audit
from core.files.kinds import Load, changes, loaders, names_known, parties
from core.files.tables.rows import Row
from core.records.cells import differences
from core.storage.bulk import insert_all, matching
from core.values.problems import listed
from crediting.columns import RESERVATION_COLUMNS, service_faults
from crediting.loaders.base import CreditingLoader, by_name
from crediting.loaders.factors import FactorLoader as FactorLoader
from crediting.models import Reservation, Study
from crediting.services.corrections import Changes
from crediting.services.reservations import change_reservation, succession_faults

DEFAULTS = {
    "service": "ptp",
    "profile": "all",
    "source": "",
    "sink": "",
    "base_plan_share": Decimal(0),
}
OWN = ("queued", "start", "stop", "mw", "rate", *DEFAULTS)
LONGEST_LIKELY_NOTICE = timedelta(days=366)


@loaders.register
class ReservationLoader(CreditingLoader):
    name = "reservations"
    title = "Reservations"
    help = (
        "Transmission service that has been granted. An update is a correction. One that only "
        "brings a short-term stop forward cuts it short, and its rate falls in proportion."
    )
    permission = "crediting.add_reservation"
    identity = ("reservation",)
    columns = RESERVATION_COLUMNS

    def apply(self, rows: list[Row], load: Load, noted: Changes) -> None:
        studies = by_name(Study.objects.all())
        customers = parties((row["customer"] for row in rows), load)
        related = Reservation.objects.select_related(
            "customer", "study", "replaces", "determination"
        )
        named = {row[column] for row in rows for column in ("reservation", "replaces")} - {None}
        known = by_name(matching(related, "name", named))
        names = known | dict.fromkeys(row["reservation"] for row in rows)
        new, corrected, applied = [], [], []
        for row in (row for row in rows if _is_sound(row, studies, names, load)):
            row.values.update(
                {n: row[n] or default for n, default in DEFAULTS.items() if n in row.values}
            )
            terms = {name: row[name] for name in OWN if name in row.values}
            terms |= {"customer_id": customers[row["customer"]], "study": studies.get(row["study"])}
            if (reservation := known.get(row["reservation"])) is None:
                new.append(Reservation(name=row["reservation"], **DEFAULTS | terms))
            elif _is_correction(reservation, row, load):
                corrected.append((reservation, row, terms))
            else:
                continue
            applied.append(row)
            _warn_of_odd_times(row, load)
        insert_all(new)
        load.counts["added"] += len(new)
        predecessors = by_name(
            matching(related, "name", {row["replaces"] for row in applied} - {None})
        )
        for row in applied:
            if row["replaces"] and row["reservation"] not in known:
                successor = Reservation.objects.filter(name=row["reservation"])
                successor.update(replaces=predecessors.get(row["replaces"]))
        for reservation, row, terms in corrected:
            if "replaces" in row.values:
                terms["replaces"] = predecessors.get(row["replaces"])
            change_reservation(reservation, terms, noted)
        if not load.problems.found:
            _check_successions(applied, load)


def _is_sound(row: Row, studies: Mapping[str, Study], names: Mapping[str, Any], load: Load) -> bool:
    if not (
        names_known(row, "study", "study", studies, load)
        and names_known(row, "replaces", "reservation", names, load)
    ):
        return False
    faults = [*service_faults(row.values), *_term_faults(row)]
    for fault in faults:
        load.problems.add(row.problem(*fault))
    return not faults


def _term_faults(row: Row) -> Iterator[tuple[str, str]]:
    if row["term"] == "short":
        if row["study"]:
            yield "study", "is only for long-term service."
        if row["service"] == "network":
            yield "service", "short-term service is credited only if it is point-to-point."
    elif not row["study"]:
        yield "study", "is empty. Long-term service is judged with its study."


def _warn_of_odd_times(row: Row, load: Load) -> None:
    """A mistyped year would leave short-term service unjudged, or unbilled, with no sign of it."""
    if row["term"] != "short":
        return
    if row["queued"] >= row["stop"]:
        load.warn(row.problem("queued", "is after the service stops. Is the date right?"))
    elif row["start"] - row["queued"] > LONGEST_LIKELY_NOTICE:
        load.warn(row.problem("start", "is over a year after it was queued. Is the date right?"))


def _is_correction(reservation: Reservation, row: Row, load: Load) -> bool:
    """It is audited here, because the staff API's rows are no file."""
    was = {name: getattr(reservation, name) for name in (*OWN, "term")}
    was |= {name: str(getattr(reservation, name) or "") or None for name in ("study", "replaces")}
    was["customer"] = reservation.customer.code
    if changed := changes(row, was, load):
        moved = differences({n: was[n] for n in changed}, {n: row[n] for n in changed})
        reason = load.reason_for(row) if row.line else ""
        audit("reservation.corrected", reservation, by=load.by, reason=reason, changes=moved)
    return bool(changed)


def _check_successions(rows: list[Row], load: Load) -> None:
    """Wherever one of the rows replaces another reservation, or is replaced itself."""
    by_reservation = {row["reservation"]: row for row in rows}
    pairs = Reservation.objects.exclude(replaces=None).values_list("name", "replaces__name")
    touched = {earlier for name, earlier in pairs if by_reservation.keys() & {name, earlier}}
    for earlier in matching(Reservation.objects.all(), "name", touched):
        for names, fault in succession_faults(earlier):
            if own := [by_reservation[name] for name in names if name in by_reservation]:
                load.problems.add(own[-1].problem("replaces", fault))
            elif row := by_reservation.get(earlier.name):
                message = f"cannot change so while it is replaced by {listed(names)}: {fault}"
                load.problems.add(row.problem("reservation", message))
