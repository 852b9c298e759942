"""Generated notices, transfers and returns, so that the work queue has a day's work in it."""

from datetime import date, datetime, time, timedelta
from decimal import Decimal

from core.access.proposals import propose
from core.models import Role, User
from core.values import clock
from core.values.money import dollars
from credit.actions import APPROVE_RETURN
from credit.models import Customer, Notice, Transfer
from credit.services import returns
from credit.services.holdings import committed_tcrs
from credit.services.notices import steps
from credit.services.positions import live_figures
from credit.services.transfers import deciding
from credit.services.transfers.proposing import propose_transfer
from credit.services.workings import workings_of

PORTAL_CUSTOMER = "BLUESTEM"
DAYS_AGO_CALLED = {"WINDROW": 12, "PLAYA": 9, "CALICHE": 0}
"""When staff sent each customer's notice. Any other shortfall is left as a draft."""


def issue_past_notices(day: date, today: date) -> None:
    """Issue today's drafts to those who were called on that day, dated then."""
    called = [code for code, age in DAYS_AGO_CALLED.items() if day == today - timedelta(days=age)]
    for draft in Notice.objects.filter(status=Notice.Status.DRAFT, customer__code__in=called):
        at = min(datetime.combine(day, time(9), clock.CENTRAL), clock.now())
        steps.issue(draft, seen_amount=draft.amount, by=None, at=at)


def make_requests() -> None:
    deciding.confirm(_sale("COTTONWOOD", "GYPSUM"), by=None)
    _sale("SWITCHGRASS", PORTAL_CUSTOMER)
    clerk = User.objects.create_user("generated-analyst", role=Role.ANALYST, is_active=False)
    for code in ("COTTONWOOD", "SWITCHGRASS"):
        customer = Customer.objects.get(code=code)
        if (amount := round(live_figures(customer.pk)["available"] / 4, -3)) > 0:
            made = returns.request_return(customer, Decimal(f"{amount:.2f}"), by=None)
            if code == "SWITCHGRASS":
                title = f"Return {dollars(made.amount)} to {customer} (return {made.pk})"
                propose(
                    APPROVE_RETURN,
                    title,
                    "Well within what is available.",
                    by=clerk,
                    about=made,
                    request=made.pk,
                )


def _sale(code: str, buyer: str) -> Transfer:
    """Of the riskiest TCR that has two weeks to run and is not on offer."""
    seller, soon = Customer.objects.get(code=code), clock.today() + timedelta(days=14)
    valuation, on_offer = (
        workings_of(seller.requirements.latest("id")).valuation,
        committed_tcrs(seller.pk),
    )
    assert valuation
    ahead = [
        tcr for tcr in valuation.portfolio.tcrs if tcr.mw_on(max(soon, tcr.path.term.first_day))
    ]
    tcr = min(
        (each for each in ahead if each.tcr_id not in on_offer), key=lambda each: each.etcre_hold
    )
    mw = min(Decimal("5.0"), *(each.mw for each in tcr.held))
    return propose_transfer(
        seller, buyer, [(tcr.tcr_id, mw)], max(soon, tcr.path.term.first_day), by=None
    )
