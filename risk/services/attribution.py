"""Find the two figures to compare, and keep the attribution between them."""

from contextlib import suppress
from datetime import date
from typing import cast

from django.core.cache import cache

from core.jobs.progress import Progress
from core.reports.columns import MONEY, TEXT, table_of
from core.reports.pdf import Part
from core.values.money import dollars
from core.values.problems import Refused, listed
from credit.models import Customer, Requirement
from credit.services.replays import book_of
from credit.services.stored_quotes import learn_quotes
from credit.services.workings import workings_of
from risk.rules.attribution import Attribution, Inputs, attribute

KEPT_SECONDS = 24 * 3600


def requirement_on(
    customer: Customer, day: date | None = None, run: int | None = None
) -> Requirement:
    """Its figure as it stood after that run, or that day's last, or by default its latest."""
    own = Requirement.objects.filter(customer=customer)
    if run:
        found = own.filter(run__lte=run).order_by("run_id").last()
    elif day:
        found = own.of_record(day) or own.filter(run__as_of=day).order_by("run_id").last()
    else:
        found = own.current().first()
    if found is None:
        raise Refused(f"{customer} has no run{f' as of {day}' if day else ' so early'}.")
    return found


def day_before(requirement: Requirement) -> Requirement:
    """The last good figure of an earlier day. A study counts only for a day that was missed."""
    earlier = Requirement.objects.not_ahead().filter(
        customer=requirement.customer_id, run__as_of__lt=requirement.run.as_of
    )
    earlier = earlier.select_related("run").order_by("run__as_of", "-run__is_study", "run_id")
    if found := earlier.filter(unpriced="").last():
        return found
    if unpriced := earlier.last():
        raise Refused(
            f"No figure before {requirement.run.as_of} had all its prices, so there is none to "
            f"compare with. As of {unpriced.run.as_of}: {unpriced.unpriced}"
        )
    raise Refused(f"There is no run before {requirement.run.as_of} to compare with.")


def attribution_between(old: Requirement, new: Requirement) -> Attribution:
    for each in (old, new):
        if each.unpriced:
            raise Refused(f"The figure as of {each.run.as_of} is {each.status}. {each.unpriced}")
    key = f"attribution-{old.pk}-{old.digest[:16]}-{new.pk}-{new.digest[:16]}"  # Neither changes.
    if (found := cache.get(key)) is None:
        cache.set(key, found := attribute(_inputs(old), _inputs(new)), KEPT_SECONDS)
    return cast(Attribution, found)


def _inputs(requirement: Requirement) -> Inputs:
    workings, book = workings_of(requirement), book_of(requirement.run)
    learn_quotes(book, workings)
    return Inputs(workings.account, book, requirement.run.settled_through)


def prepare_attributions(progress: Progress) -> None:
    """Work out what each customer's page will show, so that its first view does not wait."""
    newest = list(Requirement.objects.current().values_list("pk", flat=True))
    for done, pk in enumerate(newest, 1):
        requirement = Requirement.objects.select_related("run").get(pk=pk)  # One at a time.
        with suppress(Refused):  # The page says why.
            attribution_between(day_before(requirement), requirement)
        progress("Attributions", done, len(newest))


def movers_in_words(attribution: Attribution) -> str:
    moves = (
        f"{tcr_id} ({'+' * (change > 0)}{dollars(change)})"
        for tcr_id, change in attribution.movers.items()
    )
    return (
        f"The TCRs that moved most: {listed(moves)}."
        if attribution.movers
        else "No TCR's part moved."
    )


def notice_part(requirement: Requirement) -> list[Part]:
    with suppress(Refused):  # A notice is whole without it.
        found = attribution_between(old := day_before(requirement), requirement)
        amounts = {f"Total as of {old.run.as_of}": found.before}
        amounts |= {cause.capitalize(): change for cause, change in found.steps.items() if change}
        amounts |= {f"Total as of {requirement.run.as_of}": found.after}
        rows = ({"Cause": label, "Amount ($)": amount} for label, amount in amounts.items())
        return [
            ("Why the Total moved", table_of({"Cause": TEXT, "Amount ($)": MONEY}, rows)),
            movers_in_words(found),
        ]
    return []
