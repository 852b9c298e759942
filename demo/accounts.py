"""Generated contacts, issuers, payments and a Default, around the sample market's customers."""

from datetime import date, timedelta
from decimal import Decimal

from auctions.services.liquidation import auctions_to_come
from core.reports.pdf import write_pdf
from core.values.money import dollars
from credit.models import Customer, Notice, Security
from credit.services.notices.steps import record_default
from credit.services.particulars import set_particulars
from credit.services.scans import attach_scan
from demo.customers import DEFAULTER, ISSUERS, PROFILES
from demo.files import load_rows
from recovery.rules import most_to_draw
from recovery.services import cases, draws

PARTICULARS = {
    "name": "Sample Market Credit Desk",
    "address": "1 Sample Plaza\nSample City",
    "contact": "The collateral team",
    "phone": "555-0100",
    "email": "credit-desk@market.example",
    "ways_to_pay": "Wire cash to Sample Clearing Bank, account 000000 (generated: pay nothing).\n"
    "Send a letter of credit or a bond by courier to the desk's address.",
    "portal": "https://desk.market.example",
}
TEAMS = {"treasury": "notices statements", "trading": "auctions"}


def load_contacts() -> None:
    set_particulars(PARTICULARS, seen=None, by=None)
    rows = [
        {"customer": profile.code, "email": f"{team}@{profile.code.lower()}.example"}
        | {"name": f"{team.capitalize()} team", "phone": "555-0199", "receives": topics}
        for profile in PROFILES
        for team, topics in TEAMS.items()
        if profile.kind == "utility"
    ]
    load_rows("contacts", rows)


def load_debts(today: date) -> None:
    """One customer has an extra requirement, and one an invoice that it has paid only in part."""
    extra = {"extra_id": "MES-X1", "customer": "MESQUITE", "amount": 25_000}
    grounds = "Its audited accounts are late"
    load_rows(
        "extra-requirements", [extra | {"last_day": today + timedelta(40), "grounds": grounds}]
    )
    invoice = {"charge_id": "WIN-LOSSES", "customer": DEFAULTER, "amount": 450_000}
    days = {"operating_day": today - timedelta(50), "due": today - timedelta(36)}
    load_rows("charges", [invoice | days | {"status": "invoiced"}], "0")
    payment = {"payment_id": "WIN-P1", "charge_id": "WIN-LOSSES", "amount": 50_000}
    load_rows("payments", [payment | {"paid_on": days["due"]}])


def limit_issuers() -> None:
    """Each limit leaves room for more, and the portal's customer has a scan to download."""
    posted = sum(each.amount for each in Security.objects.exclude(issuer=None))
    load_rows("issuers", [{"issuer": name, "limit": f"{round(posted, -5):f}"} for name in ISSUERS])
    letter = Security.objects.exclude(issuer=None).earliest("id")
    text = f"{letter.issuer} stands behind {letter.customer.name} for {dollars(letter.amount)}."
    scan = write_pdf(f"Letter of credit {letter.reference}", ["This document is generated.", text])
    attach_scan(letter, f"{letter}.pdf", scan, by=None)


def work_a_default() -> None:
    """Its cash is drawn and its TCRs are on offer. Its letter of credit is left to draw on."""
    customer = Customer.objects.get(code=DEFAULTER)
    if (notice := Notice.objects.filter(customer=customer).past_due().first()) is None:
        return
    record_default(notice, "No security was received.", by=None)
    case = cases.open_case(customer, by=None)
    if cases.pending_bids(customer.pk).exists():
        cases.revoke_bids(case, by=None)
    cash = customer.securities.get(kind=Security.Kind.CASH).amount
    most = most_to_draw(draws.account_now(customer.pk), notice.reviewed_as_of)
    draws.draw(case, min(cash, most), "The invoice is overdue.", by=None)
    held = set(customer.holding_entries.values_list("tcr__period", flat=True))
    if auction := next((each for each in auctions_to_come() if held & {*each.on_sale}), None):
        cases.offer_tcrs(case, auction, Decimal(0), by=None)
