from django.db.models import Sum

from core.access.audit import audit
from core.files.kinds import Load, changes, loaders, names_known, parties
from core.files.tables.cells import MONEY_ABOVE_ZERO, OneOf
from core.files.tables.dates import parse_day
from core.files.tables.rows import Column, Row
from crediting.columns import UPGRADE
from crediting.loaders.base import CreditingLoader
from crediting.models import Contribution, Upgrade
from crediting.models.ledger import ROLES


@loaders.register
class SponsorLoader(CreditingLoader):
    name = "sponsors"
    title = "Sponsors"
    help = "What each sponsor paid for an upgrade, and when. An update books the difference."
    permission = "crediting.add_contribution"
    identity = ("sponsor", "upgrade", "paid_on")
    columns = (
        UPGRADE,
        Column(
            "sponsor",
            "Created on first sight.",
            example="C1",
            also=("upgrade sponsor",),
            stored_in="core.Organisation.code",
        ),
        Column(
            "role",
            "project_sponsor, transmission_customer or interconnection_customer.",
            OneOf(ROLES),
            example=ROLES[1],
            also=("sponsor type", "type"),
        ),
        Column(
            "amount",
            "In dollars.",
            MONEY_ABOVE_ZERO,
            example="4000000.00",
            also=("amount paid", "payment", "value"),
            unit="$",
        ),
        Column(
            "paid_on",
            "Interest runs from this day.",
            parse_day,
            example="2026-01-01",
            also=("payment date", "date paid", "date"),
        ),
    )

    def store_rows(self, rows: list[Row], load: Load) -> None:
        upgrades = Upgrade.objects.in_bulk(field_name="name")
        sponsors = parties((row["sponsor"] for row in rows), load)
        sums = Contribution.objects.filter(reservation=None).values_list(
            "upgrade", "sponsor", "paid_on", "role"
        )
        known = {
            tuple(key): {"role": role, "amount": total}
            for *key, role, total in sums.annotate(Sum("amount"))
        }
        for row in (row for row in rows if names_known(row, "upgrade", "upgrade", upgrades, load)):
            upgrade, amount = upgrades[row["upgrade"]], row["amount"]
            if (was := known.get((upgrade.pk, sponsors[row["sponsor"]], row["paid_on"]))) is None:
                load.counts["added"] += 1
            elif not (changed := changes(row, was, load)):
                continue
            elif "role" in changed or (amount < was["amount"] and upgrade.bookings.exists()):
                message = "a role cannot change, nor an amount fall once credits are booked."
                load.problems.add(row.problem(changed[0], message))
            else:
                amount -= was["amount"]
            terms = {"role": row["role"], "amount": amount, "paid_on": row["paid_on"]}
            upgrade.contributions.create(sponsor_id=sponsors[row["sponsor"]], **terms)
            audit("sponsor.paid", upgrade, by=load.by, sponsor=row["sponsor"], **terms)
