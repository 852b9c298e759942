from collections import defaultdict
from collections.abc import Iterator, Mapping
from decimal import Decimal
from typing import Any

import numpy as np

from core.access.audit import audit
from core.files.kinds import Load, changes, loaders, names_known, parties
from core.files.tables.rows import Column, Row
from core.storage.bulk import insert_all, matching
from core.values.money import from_units, to_units
from crediting.columns import RESERVATION, RESERVATION_COLUMNS, TDF, UPGRADE, service_faults
from crediting.loaders.base import CreditingLoader
from crediting.models import Reservation, Study, Upgrade
from crediting.rules.terms import FACTOR, TDF_PLACES
from crediting.services import stored

DEFAULTS = {
    "service": "ptp",
    "profile": "all",
    "source": "",
    "sink": "",
    "base_plan_share": Decimal(0),
}
OWN = ("queued", "start", "stop", "mw", "rate", *DEFAULTS)


@loaders.register
class ReservationLoader(CreditingLoader):
    name = "reservations"
    title = "Reservations"
    help = (
        "Transmission service that has been granted. To terminate one, update it with an earlier "
        "stop: once it is determined, nothing else of it can change."
    )
    permission = "crediting.add_reservation"
    identity = ("reservation",)
    columns = RESERVATION_COLUMNS

    def store_rows(self, rows: list[Row], load: Load) -> None:
        studies, customers = (
            Study.objects.in_bulk(field_name="name"),
            parties((r["customer"] for r in rows), load),
        )
        related = Reservation.objects.select_related(
            "customer", "study", "replaces", "determination"
        )
        named = {row[column] for row in rows for column in ("reservation", "replaces")} - {None}
        known = {each.name: each for each in matching(related, "name", named)}
        granted = {name: each.study for name, each in known.items()}
        granted |= {row["reservation"]: studies.get(row["study"]) for row in rows}
        new, links = [], []
        for row in (row for row in rows if _is_sound(row, studies, granted, load)):
            row.values.update(
                {n: row[n] or default for n, default in DEFAULTS.items() if n in row.values}
            )
            terms = {name: row[name] for name in OWN if name in row.values}
            terms |= {"customer_id": customers[row["customer"]], "study": studies.get(row["study"])}
            if (reservation := known.get(row["reservation"])) is None:
                new.append(Reservation(name=row["reservation"], **DEFAULTS | terms))
            elif not _update(reservation, row, terms, load):
                continue
            links += [row] * bool(row["replaces"] or (reservation and "replaces" in row.values))
        insert_all(new)
        load.counts["added"] += len(new)
        for row in links:
            replaced = Reservation.objects.filter(name=row["replaces"]).first()
            Reservation.objects.filter(name=row["reservation"]).update(replaces=replaced)


def _is_sound(
    row: Row, studies: Mapping[str, Study], granted: Mapping[str, Study | None], load: Load
) -> bool:
    if not (
        names_known(row, "study", "study", studies, load)
        and names_known(row, "replaces", "reservation", granted, load)
    ):
        return False
    faults = [
        *service_faults(row.values),
        *_term_faults(row, studies.get(row["study"]), granted.get(row["replaces"])),
    ]
    for fault in faults:
        load.problems.add(row.problem(*fault))
    return not faults


def _term_faults(row: Row, study: Study | None, earlier: Study | None) -> Iterator[tuple[str, str]]:
    if row["term"] == "short":
        yield from (
            (name, "is only for long-term service.") for name in ("study", "replaces") if row[name]
        )
        if row["service"] == "network":
            yield "service", "short-term service is credited only if it is point-to-point."
    elif study is None:
        yield "study", "is empty. Long-term service is judged with its study."
    elif row["replaces"] and not (earlier and earlier.completed < study.completed):
        yield "replaces", "must be a long-term reservation of an earlier study."


def _update(reservation: Reservation, row: Row, terms: dict[str, Any], load: Load) -> bool:
    was = {name: getattr(reservation, name) for name in (*OWN, "term")} | {
        "customer": reservation.customer.code
    }
    was |= {name: str(getattr(reservation, name) or "") or None for name in ("study", "replaces")}
    if not (changed := changes(row, was, load)):
        return False
    if hasattr(reservation, "determination") and (
        changed != ["stop"] or row["stop"] > reservation.stop
    ):
        load.problems.add(
            row.problem(
                changed[0], "cannot be changed now that it is determined. It can only stop sooner."
            )
        )
    Reservation.objects.filter(pk=reservation.pk).update(**terms)
    audit("reservation.changed", reservation, by=load.by, **{name: row[name] for name in changed})
    return True


@loaders.register
class FactorLoader(CreditingLoader):
    name = "factors"
    title = "Distribution factors"
    help = (
        "Each reservation's TDF on the upgrades that it touches. Give all of its own together: "
        "it has no impact on the upgrades left out."
    )
    permission = "crediting.add_reservation"
    identity = ("reservation", "upgrade")
    columns = (
        RESERVATION,
        UPGRADE,
        Column(
            "tdf",
            "A signed fraction. Positive is forward.",
            TDF,
            example="0.25",
            also=("distribution factor", "ptdf", "shift factor", "factor"),
            unit="fraction",
        ),
    )

    def store_rows(self, rows: list[Row], load: Load) -> None:
        upgrades, own = dict(Upgrade.objects.values_list("name", "pk")), defaultdict(list)
        stored_rows = Reservation.objects.select_related("determination").only(
            "name", "factors", "determination__id"
        )
        known = {
            each.name: each
            for each in matching(stored_rows, "name", {row["reservation"] for row in rows})
        }
        for row in rows:
            if names_known(row, "reservation", "reservation", known, load) & names_known(
                row, "upgrade", "upgrade", upgrades, load
            ):
                own[row["reservation"]].append(row)
        changed = [
            known[name] for name, its in own.items() if _merge(known[name], its, upgrades, load)
        ]
        Reservation.objects.bulk_update(changed, ["factors"], batch_size=300)


def _merge(
    reservation: Reservation, rows: list[Row], upgrades: Mapping[str, int], load: Load
) -> bool:
    factors = dict(np.frombuffer(reservation.factors or b"", FACTOR).tolist())
    is_changed = False
    for row in rows:
        if (upgrade := upgrades[row["upgrade"]]) not in factors:
            load.counts["added"] += 1
        elif not changes(row, {"tdf": from_units(factors[upgrade], TDF_PLACES)}, load):
            continue
        if hasattr(reservation, "determination"):
            load.problems.add(
                row.problem(
                    "tdf", f"comes too late: {reservation} is determined, and that is done once."
                )
            )
        factors[upgrade], is_changed = to_units(row["tdf"], TDF_PLACES), True
    reservation.factors = stored.packed_factors(factors)
    return is_changed
