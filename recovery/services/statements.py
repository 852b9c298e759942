"""The statement of a Default case: what was recovered, and what loss is left."""

from collections import defaultdict
from decimal import Decimal

import msgspec
import pyarrow as pa
from django.db import transaction
from django.db.models import Sum

from auctions.models import Award
from core.reports.columns import MEGAWATTS, MONEY, PRICE, TEXT, table_of
from core.reports.pdf import Heading, Part, write_pdf
from core.storage.bulk import matching
from core.values import clock
from core.values.money import ZERO, dollars, to_cents
from core.values.problems import listed
from credit.models import Charge, ChargePayment, Security
from credit.services.accounts import basis_on, lock_customers
from credit.services.particulars import letterhead, particulars
from credit.services.positions import live_account
from recovery.models import DefaultCase
from recovery.rules import Recovery, Sold, security_to_draw_on

SOLD = {"auction": TEXT, "tcr_id": TEXT, "period": TEXT, "mw": MEGAWATTS}
SOLD |= {"clearing_price": PRICE, "proceeds": MONEY}
SOLD_HEADINGS = ("Auction", "TCR", "Period", "MW", "Clearing price ($/MW)", "Proceeds ($)")
ON_SALES = (
    "Proceeds reach the account as charges and credits, as their days settle. Until then a loss on "
    "a sale is in what is still to settle, and a gain is not counted."
)


@transaction.atomic
def recovery_of(case: DefaultCase) -> Recovery:
    """As it stands now, or for a closed case as it stood then."""
    if case.statement:
        return msgspec.convert(case.statement, Recovery)
    lock_customers([case.customer_id])
    today = clock.today()
    account, priced, _ = live_account(case.customer_id, basis_on(today))
    drawn: dict[str, Decimal] = defaultdict(Decimal)
    for draw in case.draws.filter(reversal=None).select_related("entry__security"):
        drawn[draw.entry.security.kind] += draw.amount
    return Recovery(
        today,
        _paid_by_customer(case),
        dict(drawn),
        unpaid=account.invoiced + account.calculated,
        to_settle=priced.portfolio,
        security_left=security_to_draw_on(account, today),
        sold=_sold(case),
    )


def lines_of(found: Recovery) -> list[tuple[str, Decimal | None, bool]]:
    """Each line's words and amount, and whether it is a result of the lines above it."""
    drawn = [
        (f"− Drawn: {kind.label.lower()}", found.drawn[kind], False)
        for kind in Security.Kind
        if kind in found.drawn
    ]
    return [
        ("Charges unpaid at the opening, and since", found.owed, False),
        ("− Paid by the customer", found.paid_by_customer, False),
        *drawn,
        ("Still unpaid", found.unpaid, True),
        ("+ Still to settle on TCRs sold or held, at reference prices", found.to_settle, False),
        ("− Security left to draw on", found.security_left, False),
        ("Loss left, at least zero", found.loss_left, True),
    ]


def sold_table(found: Recovery) -> pa.Table:
    return table_of(SOLD, (each._asdict() for each in found.sold))


def statement_pdf(case: DefaultCase) -> bytes:
    found, customer = recovery_of(case), case.customer
    amounts = {"Item": TEXT, "Amount ($)": MONEY}
    lines = [{"Item": words, "Amount ($)": amount} for words, amount, _ in lines_of(found)]
    state = (
        f"It was closed {clock.spoken(case.closed)}: {case.outcome}"
        if case.closed
        else "It is open."
    )
    loss = "not known" if found.loss_left is None else dollars(found.loss_left)
    parts: list[Part] = [
        f"{customer.name} ({customer}) defaulted on {listed(case.notices.all())}. {case} was "
        f"opened {clock.spoken(case.opened)}. {state}",
        Heading(f"Recovered: {dollars(found.recovered)}. Loss left: {loss}."),
        (f"As of {found.day}", table_of(amounts, lines)),
    ]
    if found.to_settle is None:
        parts.append("Prices are missing for its TCRs, so the loss is not known.")
    if draws := list(case.draws.filter(reversal=None).select_related("entry__security")):
        rows = (
            {
                "Item": f"{each.entry.security}, {clock.spoken(each.entry.recorded)}",
                "Amount ($)": each.amount,
            }
            for each in draws
        )
        parts.append(("Draws", table_of(amounts, rows)))
    if found.sold:
        parts += [("TCRs sold", sold_table(found).rename_columns(SOLD_HEADINGS)), ON_SALES]
    return write_pdf("Statement of recovery", parts, letterhead=letterhead(particulars()))


def _paid_by_customer(case: DefaultCase) -> Decimal:
    """Its payments since the opening, and the rest of each charge that a file has marked paid."""
    own = ChargePayment.objects.filter(charge__customer=case.customer_id, draw=None)
    payments = own.filter(recorded__gte=case.opened).aggregate(total=Sum("amount"))["total"]
    paid = case.customer.charges.filter(status=Charge.Status.PAID)
    settled = [*matching(paid, "pk", case.charges_unpaid), *paid.filter(pk__gt=case.last_charge)]
    return sum((each.amount - each.paid for each in settled), payments or ZERO)


def _sold(case: DefaultCase) -> list[Sold]:
    awards = Award.objects.standing().filter(item__submission__in=case.sales.all())
    rows = awards.order_by("id").values_list(
        "posting__auction__name", "entry__tcr__tcr_id", "item__period", "mw", "clearing_price"
    )
    return [
        Sold(auction, tcr_id, period, mw, price or ZERO, to_cents(mw * (price or ZERO)))
        for auction, tcr_id, period, mw, price in rows
    ]
