"""Files of what sponsors paid."""

from collections.abc import Mapping

from django.db.models import Sum

from core.files.kinds import Load, changes, loaders, names_known, parties
from core.files.tables.cells import MONEY_ABOVE_ZERO, OneOf
from core.files.tables.dates import parse_day
from core.files.tables.rows import Column, Row
from core.values.money import ZERO, dollars
from crediting.columns import UPGRADE
from crediting.loaders.base import CreditingLoader, by_name
from crediting.models import Payment, Upgrade
from crediting.models.ledger import ROLES
from crediting.services.corrections import Changes


@loaders.register
class SponsorLoader(CreditingLoader):
    name = "sponsors"
    title = "Sponsors"
    help = "What each sponsor paid for an upgrade, and when. An update books the difference."
    permission = "crediting.add_contribution"
    identity = ("upgrade", "sponsor", "paid_on")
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

    def apply(self, rows: list[Row], load: Load, noted: Changes) -> None:
        upgrades = by_name(Upgrade.objects.all())
        sponsors = parties((row["sponsor"] for row in rows), load)
        known = {(e.upgrade_id, e.sponsor_id, e.paid_on): e for e in Payment.objects.all()}
        last_changed = {}
        for row in (row for row in rows if names_known(row, "upgrade", "upgrade", upgrades, load)):
            upgrade, sponsor = upgrades[row["upgrade"]], sponsors[row["sponsor"]]
            terms = {name: row[name] for name in ("role", "amount", "paid_on")}
            if (payment := known.get((upgrade.pk, sponsor, row["paid_on"]))) is None:
                payment = Payment.objects.create(upgrade=upgrade, sponsor_id=sponsor, **terms)
                noted.to_payment(payment, payment.amount, "A sponsor's payment was recorded late")
                load.counts["added"] += 1
            elif changes(row, {"role": payment.role, "amount": payment.amount}, load):
                _correct(payment, row, noted)
            else:
                continue
            last_changed[upgrade] = row
        _warn_of_more_than_the_cost(last_changed, load)


def _warn_of_more_than_the_cost(rows: Mapping[Upgrade, Row], load: Load) -> None:
    """It catches a mistyped amount, and a payment that is loaded again under another day."""
    paid = dict(Payment.objects.order_by().values_list("upgrade").annotate(Sum("amount")))
    for upgrade, row in rows.items():
        if paid[upgrade.pk] > upgrade.cost:
            message = (
                f"makes {dollars(paid[upgrade.pk])} paid for {upgrade}, which cost "
                f"{dollars(upgrade.cost)}. To change a payment's day or sponsor, void the old one."
            )
            load.warn(row.problem("amount", message))


def _correct(payment: Payment, row: Row, noted: Changes) -> None:
    """Book the difference. A payment in another role is taken out and put in again."""
    summary, standing = "A sponsor's payment was corrected", payment.amount
    if row["role"] != payment.role:
        noted.to_payment(payment, -standing, summary)
        standing = ZERO
    payment.role, payment.amount = row["role"], row["amount"]
    payment.save()
    noted.to_payment(payment, payment.amount - standing, summary)
