"""Files of distribution factors."""

from collections import defaultdict

from core.access.audit import Actor
from core.files.kinds import Load, changes, loaders, names_known
from core.files.tables.rows import Column, Row
from core.models import FileOutcome
from core.storage.bulk import matching
from core.storage.compression import pack, unpack
from core.values.money import from_units, to_units
from core.values.problems import counted
from crediting.columns import RESERVATION, TDF, UPGRADE
from crediting.loaders.base import CreditingLoader, by_name
from crediting.models import Upgrade
from crediting.rules.terms import TDF_PLACES
from crediting.services import stored
from crediting.services.corrections import Changes
from crediting.services.loaded_factors import (
    FactorChange,
    change_factors,
    undo_factors,
    with_factors,
)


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

    def apply(self, rows: list[Row], load: Load, noted: Changes) -> None:
        upgrades = dict(Upgrade.objects.values_list("name", "pk"))
        known = by_name(matching(with_factors(), "name", {row["reservation"] for row in rows}))
        factors = {name: stored.factors_of(each.factors) for name, each in known.items()}
        by_file = defaultdict(list)
        for row in rows:
            if not names_known(row, "reservation", "reservation", known, load) & names_known(
                row, "upgrade", "upgrade", upgrades, load
            ):
                continue
            name, upgrade = row["reservation"], upgrades[row["upgrade"]]
            if (was := factors[name].get(upgrade)) is None:
                load.counts["added"] += 1
            elif not changes(row, {"tdf": from_units(was, TDF_PLACES)}, load):
                continue
            tdf = to_units(row["tdf"], TDF_PLACES)
            by_file[row.file].append(FactorChange(known[name].pk, upgrade, was, tdf))
        every = [change for own in by_file.values() for change in own]
        reservations = {each.pk: each for each in known.values()}
        change_factors(every, reservations, noted, by=load.by, audit_new=load.is_typed)
        for file in load.files:
            FileOutcome.objects.create(file=file, done=pack(by_file.pop(file.name, [])))
        given = Upgrade.objects.filter(pk__in={change.upgrade for change in every})
        given.filter(lacks_factors=True, from_bus=None).update(lacks_factors=False)

    def undo(self, outcome: FileOutcome, reason: str, by: Actor) -> str:
        count = undo_factors(unpack(outcome.done, list[FactorChange]), reason, by=by)
        return f"{counted(count, 'factor')} voided, or put back as before."
