"""Notices and statements, as customers receive them."""

import io
from collections.abc import Mapping
from decimal import Decimal

import pyarrow as pa

from core.reports.columns import MONEY, TEXT, table_of
from core.reports.exports import CONTENT_TYPES, write_workbook
from core.reports.pdf import Heading, Part, write_pdf
from core.values import clock
from core.values.money import dollars, to_cents
from credit.extension_points import notice_sections
from credit.letters import notice_sections_of
from credit.models import Notice, Requirement
from credit.presentation import tcr_table
from credit.rules.portfolio import Portfolio
from credit.services.particulars import letterhead, particulars, portal_link, whom_to_ask
from credit.services.workings import workings_of

STATEMENT_TYPES = {"pdf": "application/pdf", "xlsx": CONTENT_TYPES["xlsx"]}
MOST_TCRS_IN_PDF = 100
SHOWN_ONLY_IF_ANY = ("extra_requirement", "arranged")
LINES = {
    "portfolio_requirement": "Portfolio requirement (5A.3)",
    "bid_requirement": "Pending bids (5A.4)",
    "offer_requirement": "Pending offers (5A.5)",
    "self_convert_requirement": "Pending self-conversions (5A.3.5)",
    "charges": "Unpaid charges",
    "extra_requirement": "Extra requirement set by the desk",
    "total_requirement": "Total TCR Credit Requirement (5A.8)",
    "security": "Security in force",
    "arranged": "Plus alternate credit arrangements (5A.6.4)",
    "set_aside": "Less set aside for other market services",
    "returns_approved": "Less returns approved and not yet paid",
    "available": "Available, after the Total",
}
TCR_HEADINGS = {
    "tcr_id": "TCR",
    "source": "Source",
    "sink": "Sink",
    "period": "Period",
    "class": "Class",
    "mw": "MW",
    "reference_price": "Reference price ($/MW)",
    "etcre_hold": "ETCRE Hold ($)",
}


def notice_pdf(notice: Notice) -> bytes:
    """The letter, and then its workings."""
    assert notice.received
    requirement, desk = notice.requirement, particulars()
    parts: list[Part] = [
        f"To {notice.customer.name} ({notice.customer}), {clock.spoken(notice.received)}."
    ]
    for heading, paragraphs in notice_sections_of(notice):
        parts += [Heading(heading), *paragraphs] if heading else map(Heading, paragraphs)
    link = portal_link(desk, notice.get_absolute_url())
    parts.append(f"Questions: {whom_to_ask(desk)}." + (f"\nIn the portal: {link}" if link else ""))
    parts += [part for each in notice_sections for part in each(requirement)]
    title = f"{'Draft: ' * (notice.status == Notice.Status.DRAFT)}Shortfall notice {notice.pk}"
    workings = [Heading("The workings"), *_workings(requirement)]
    return write_pdf(title, [*parts, *workings], letterhead=letterhead(desk))


def statement(requirement: Requirement, form: str) -> tuple[str, bytes]:
    """A file's name and its content."""
    name, customer = f"statement-{requirement.run.as_of}.{form}", requirement.customer
    if form == "pdf":
        title = f"Credit statement for {customer.name} ({customer})"
        return name, write_pdf(title, _workings(requirement), letterhead=letterhead(particulars()))
    about = pa.table({"Statement": [f"{customer.name} ({customer})", *_basis(requirement)]})
    sheets = {"Position": _position(requirement)}
    if portfolio := _portfolio(requirement):
        sheets |= {"Portfolio": _sums(portfolio), "TCRs": _tcrs(portfolio)}
    file = io.BytesIO()
    write_workbook(sheets | {"About": about}, file.write)
    return name, file.getvalue()


def _workings(requirement: Requirement) -> list[Part]:
    parts: list[Part] = [*_basis(requirement), ("Position", _position(requirement))]
    if (portfolio := _portfolio(requirement)) and portfolio.tcrs:
        tcrs = _tcrs(portfolio).select(list(TCR_HEADINGS)).rename_columns(TCR_HEADINGS)
        parts += [
            ("Portfolio requirement", _sums(portfolio)),
            ("TCRs, lowest Hold first", tcrs[:MOST_TCRS_IN_PDF]),
        ]
        if len(tcrs) > MOST_TCRS_IN_PDF:
            parts.append(f"The xlsx statement and the portal list all {len(tcrs):,} TCRs.")
    return parts


def _basis(requirement: Requirement) -> list[str]:
    run, carried = requirement.run, requirement.carried_from
    settled = (
        f"settled through {run.settled_through}" if run.settled_through else "with nothing settled"
    )
    stale = [f"The portfolio requirement is carried from {carried.run.as_of}."] if carried else []
    if requirement.unpriced and requirement.certain_shortfall:
        stale.append(
            "Even with the portfolio requirement at zero, the shortfall is "
            f"{dollars(requirement.certain_shortfall)}. A notice rests on that alone."
        )
    return [
        f"Calculated as of {run.as_of}, {settled}, in run {run.pk}.",
        *stale,
        *requirement.unpriced.splitlines(),
    ]


def _portfolio(requirement: Requirement) -> Portfolio | None:
    valuation = workings_of(requirement.carried_from or requirement).valuation
    return valuation.portfolio if valuation else None


def _position(requirement: Requirement) -> pa.Table:
    shown = (name for name in LINES if name not in SHOWN_ONLY_IF_ANY or getattr(requirement, name))
    return _lines({LINES[name]: getattr(requirement, name) for name in shown})


def _sums(portfolio: Portfolio) -> pa.Table:
    nets = {}
    for month in portfolio.months:
        mark = " (the worst, which counts)" if month == portfolio.worst else ""
        nets[f"Net ETCRE Hold, {month.day:%B %Y}{mark}"] = to_cents(month.net)
    costs = {
        "Unsettled acquisition cost": portfolio.acquisition_cost,
        "Unsettled disposal cost": portfolio.disposal_cost,
    }
    extras = {
        "Plus the fall to the latest auction prices": portfolio.mark_loss,
        "Minimum": portfolio.minimum,
    }
    costs |= {label: amount for label, amount in extras.items() if amount}
    return _lines(
        nets
        | costs
        | {"Portfolio requirement: costs less the worst net, at least zero": portfolio.requirement}
    )


def _tcrs(portfolio: Portfolio) -> pa.Table:
    return tcr_table(portfolio.tcrs).sort_by("etcre_hold")


def _lines(amounts: Mapping[str, Decimal | None]) -> pa.Table:
    rows = ({"Item": label, "Amount ($)": amount} for label, amount in amounts.items())
    return table_of({"Item": TEXT, "Amount ($)": MONEY}, rows)
