"""The words of a shortfall notice, which its mail and its PDF share."""

from collections.abc import Sequence
from typing import NamedTuple

from django.db.models import F

from core.values import clock
from core.values.money import dollars
from credit.models import Notice, Requirement
from credit.rules.causes import PARTS, Standing, causes_between
from credit.services.particulars import particulars, whom_to_ask
from credit.services.workings import account_of

CONSEQUENCES = (
    "After the deadline you cannot bid, buy TCRs or take security back, and the failure is a "
    "Default under Attachment X, section 5A.8.1. A dispute does not stop the clock."
)


class Section(NamedTuple):
    heading: str
    paragraphs: Sequence[str]


def as_text(sections: Sequence[Section]) -> str:
    blocks = (
        "\n".join(filter(None, [each.heading.upper(), *each.paragraphs])) for each in sections
    )
    return "\n\n".join(blocks)


def notice_sections_of(notice: Notice) -> list[Section]:
    """What is due and by when, why, how to pay it, and what follows if it is not paid."""
    assert notice.due
    call = (
        "Your Financial Security is less than your Total TCR Credit Requirement. Please provide "
        f"{dollars(notice.amount)} more by {clock.spoken(notice.due)}."
    )
    if notice.is_increase:
        call += " This is in addition to earlier notices, and has its own deadline."
    return [
        Section("", [call]),
        Section("Why", [_position(notice), *_causes(notice)]),
        how_to_pay(notice),
        Section("If it is late", [CONSEQUENCES]),
    ]


def how_to_pay(notice: Notice) -> Section:
    desk = particulars()
    ways = desk.ways_to_pay or f"For the account to pay into, ask {whom_to_ask(desk)}."
    forms = (
        "Provide cash, a letter of credit or a surety bond, and quote "
        f"{notice.customer}, notice {notice.pk}."
    )
    if notice.requirement.charges:
        forms += " Paying a charge that was unpaid at this notice's issue also counts towards it."
    return Section("How to pay", [forms, ways])


def _position(notice: Notice) -> str:
    figures = notice.requirement
    usable, shortfall = figures.usable_security, figures.certain_shortfall
    total = dollars(usable + shortfall)
    if figures.unpriced:
        total = f"at least {total}, leaving out the TCRs, for which prices are missing"
    said = (
        f"As of {figures.run.as_of}, your Total is {total}. Your usable security is "
        f"{dollars(usable)}, so you are short by {dollars(shortfall)}."
    )
    if notice.is_increase:
        said += f" Earlier notices call for {dollars(shortfall - notice.amount)} of that."
    return said


def _causes(notice: Notice) -> list[str]:
    before = _to_compare_with(notice)
    causes = causes_between(_standing(before) if before else None, _standing(notice.requirement))
    lines = [f"- {cause}" for cause in causes]
    if before and lines:
        when = (
            "we last called for security" if before.certain_shortfall else "you were last covered"
        )
        lines.insert(0, f"Since {when}, on {before.run.as_of}:")
    return ["\n".join(lines)] if lines else []


def _to_compare_with(notice: Notice) -> Requirement | None:
    """The figure of the notice that this one adds to, or else the last that had no shortfall."""
    figures = notice.requirement
    if notice.is_increase and (
        last := notice.customer.notices.sent().filter(pk__lt=notice.pk).last()
    ):
        return last.requirement
    covered = Requirement.objects.not_ahead().filter(
        customer=notice.customer_id,
        unpriced="",
        run__lt=figures.run_id,
        run__as_of__lte=figures.run.as_of,
        total_requirement__lte=F("security") + F("arranged") - F("set_aside"),
    )
    return covered.order_by("run__as_of", "-run__is_study", "run_id").last()


def _standing(figures: Requirement) -> Standing:
    """A notice does not rest on a carried portfolio requirement, so that is left out."""
    parts = {name: amount for name in PARTS if (amount := getattr(figures, name)) is not None}
    if figures.unpriced:
        parts.pop("portfolio_requirement", None)
    account, _ = account_of(figures)
    return Standing(figures.run.as_of, account, parts, figures.arranged, figures.last_entry)
