"""Files of what a manager decides about an upgrade: a finding of need, and a roll-in."""

from core.files.kinds import Load, changes, loaders, names_known, parties
from core.files.tables.cells import OneOf
from core.files.tables.dates import parse_day
from core.files.tables.rows import Column, Row
from crediting.columns import MW, UPGRADE
from crediting.loaders.base import CreditingLoader, by_name
from crediting.models import Study, Upgrade
from crediting.models.upgrades import Direction
from crediting.services import stored
from crediting.services import upgrades as service
from crediting.services.corrections import Changes


@loaders.register
class NeedLoader(CreditingLoader):
    name = "findings"
    title = "Findings of need"
    help = "The study that first needed a sponsored upgrade, which earns from then on."
    permission = "crediting.change_upgrade"
    identity = ("upgrade",)
    columns = (
        UPGRADE,
        Column("study", "The study that found it needed.", example="AG1", also=("original study",)),
        Column("capacity_added", "In MW.", MW, example="200", also=("added capacity",), unit="MW"),
        Column(
            "direction",
            "Of that study's service: reverse if its factors are negative. By default forward.",
            OneOf(Direction.values),
            True,
            example="forward",
        ),
        Column(
            "base_forward_flow",
            "In MW, that same way. It is needed if the upgrade replaced a facility.",
            MW,
            True,
            example="95",
            also=("base flow",),
            unit="MW",
        ),
    )

    def apply(self, rows: list[Row], load: Load, noted: Changes) -> None:
        upgrades, studies = by_name(Upgrade.objects.all()), by_name(Study.objects.all())
        terms = stored.upgrades()
        for row in rows:
            if not names_known(row, "upgrade", "upgrade", upgrades, load) & names_known(
                row, "study", "study", studies, load
            ):
                continue
            upgrade = upgrades[row["upgrade"]]
            if upgrade.original_study and not terms[upgrade.pk].is_sponsored:
                message = (
                    f"{upgrade} is neither sponsored nor an interconnection's, so it takes no "
                    f"finding. To change its study, {upgrade.original_study}, correct the upgrade."
                )
                load.problems.add(row.problem("upgrade", message))
            else:
                _record_need(upgrade, studies[row["study"]], row, load, noted)


def _record_need(upgrade: Upgrade, study: Study, row: Row, load: Load, noted: Changes) -> None:
    if "direction" in row.values:
        row.values["direction"] = row["direction"] or Direction.FORWARD.value
    was = {
        name: getattr(upgrade, name)
        for name in ("capacity_added", "direction", "base_forward_flow")
    }
    terms = was | {name: row[name] for name in was if name in row.values}
    if fault := service.need_fault(upgrade, terms["base_forward_flow"]):
        load.problems.add(row.problem("base_forward_flow", f"is empty. {fault}"))
        return
    if upgrade.original_study is None:
        summary = service.FOUND_NEEDED
        load.counts["added"] += 1
    elif changes(row, was | {"study": upgrade.original_study.name}, load):
        summary = "A finding of need was corrected"
    else:
        return
    service.change_upgrade(upgrade, terms | {"original_study": study}, summary, noted)


@loaders.register
class RollInLoader(CreditingLoader):
    name = "roll-ins"
    title = "Roll-ins"
    help = "Upgrades that are rolled into rates. The Transmission Owner pays every balance off."
    permission = "crediting.change_upgrade"
    identity = ("upgrade",)
    columns = (
        UPGRADE,
        Column(
            "day",
            "When it is rolled in.",
            parse_day,
            example="2027-01-01",
            also=("rolled in", "date"),
        ),
        Column(
            "owner",
            "The Transmission Owner. Created on first sight.",
            example="TO1",
            also=("transmission owner",),
            stored_in="core.Organisation.code",
        ),
    )

    def apply(self, rows: list[Row], load: Load, noted: Changes) -> None:
        upgrades = by_name(Upgrade.objects.select_related("transmission_owner"))
        owners = parties((row["owner"] for row in rows), load)
        for row in (row for row in rows if names_known(row, "upgrade", "upgrade", upgrades, load)):
            upgrade = upgrades[row["upgrade"]]
            was = {
                "day": upgrade.rolled_in,
                "owner": getattr(upgrade.transmission_owner, "code", ""),
            }
            if fault := service.roll_in_fault(upgrade, row["day"]):
                load.problems.add(row.problem("day", fault))
                continue
            if upgrade.rolled_in is None:
                summary = service.ROLLED_IN
                load.counts["added"] += 1
            elif changes(row, was, load):
                summary = "A roll-in was corrected"
            else:
                continue
            terms = {"rolled_in": row["day"], "transmission_owner_id": owners[row["owner"]]}
            service.change_upgrade(upgrade, terms, summary, noted)
