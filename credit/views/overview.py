"""The overview: what needs the user today, and then every customer, the most urgent first."""

from collections.abc import Sequence
from decimal import Decimal
from functools import cache

import pyarrow as pa
from django.http import HttpRequest, HttpResponse
from django.urls import reverse

from core.pages.base import Page
from core.pages.listing import Link, Listing
from core.pages.work_queue import tasks_for
from core.reports.columns import DAY, MONEY, table_of
from core.templatetags.desk import meter
from core.values import clock
from core.values.money import ZERO
from credit.models import Customer, Requirement
from credit.reports.requirements import requirements_table
from credit.services.accounts import settled_through
from credit.services.outlook import changes_since_the_day_before, next_expiries, share_used
from credit.services.warnings import price_warning, settlement_warning

COLUMNS = ("customer", "name", "status", "security", "set_aside", "total_requirement", "available")
OUTLOOK = {"used": pa.decimal128(24, 1), "change": MONEY, "next_expiry": DAY}


class Overview(Page):
    template_name = "credit/overview.html"
    permission_required = "credit.view_requirement"

    def get(self, request: HttpRequest) -> HttpResponse:
        today = clock.today()
        requirements = sorted(Requirement.objects.current(), key=urgency)
        as_of = min((each.run.as_of for each in requirements), default=None)
        short = [each for each in requirements if each.shortfall]
        return self.page(
            "Overview",
            as_of=as_of,
            today=today,
            settled=settled_through(),
            price_warning=price_warning(today),
            settlement_warning=settlement_warning(today),
            unpriced=[each for each in requirements if each.unpriced],
            uncalculated=Customer.open.exclude(pk__in=[each.customer_id for each in requirements]),
            short=short,
            without_figure=sum(each.total_requirement is None for each in requirements),
            shortfall=sum((each.shortfall for each in short), ZERO),
            total=sum((each.total_requirement or ZERO for each in requirements), ZERO),
            security=sum((each.security for each in requirements), ZERO),
            count=len(requirements),
            waiting=[(queue, len(tasks)) for queue, tasks in tasks_for(self.user) if tasks],
            listing=_outlook_listing(request, requirements),
        )


def urgency(requirement: Requirement) -> tuple[int, Decimal]:
    """The largest shortfall first, then those without a sound figure, then the least covered."""
    rank = 0 if requirement.shortfall else 1 if requirement.unpriced else 2
    return rank, -requirement.shortfall or requirement.available or ZERO


def customers_listing(request: HttpRequest, requirements: Sequence[Requirement]) -> Listing:
    """The figures of one run."""
    rows, links = _named_table(requirements), _links(requirements, COLUMNS[3:])
    return Listing(request, "customers", rows, show=COLUMNS, links=links, totals=COLUMNS[3:6])


def _outlook_listing(request: HttpRequest, requirements: Sequence[Requirement]) -> Listing:
    changes = changes_since_the_day_before(requirements)
    expiries = next_expiries([each.customer_id for each in requirements])
    outlook = table_of(
        OUTLOOK,
        (
            {
                "used": share_used(each),
                "change": changes.get(each.customer_id),
                "next_expiry": (ending := expiries.get(each.customer_id)) and ending.expires,
            }
            for each in requirements
        ),
    )
    rows = _named_table(requirements)
    for name in OUTLOOK:
        rows = rows.append_column(name, outlook[name])
    figures = ("usable_security", "total_requirement", "used", "change", "available")
    customers = {each.pk: each.customer_id for each in requirements}
    links = _links(requirements, figures)
    links["next_expiry"] = lambda row: expiries[customers[row["_id"]]].get_absolute_url()
    return Listing(
        request,
        "customers",
        rows,
        show=("customer", "name", "status", *figures, "next_expiry"),
        links=links,
        headings={"change": "Since the last day"},
        units={"used": "%"},
        cells={"used": meter},
        totals=("usable_security", "total_requirement", "change"),
    )


def _named_table(requirements: Sequence[Requirement]) -> pa.Table:
    names = pa.array([each.customer.name for each in requirements], pa.string())
    return requirements_table(requirements).add_column(1, "name", names)


def _links(requirements: Sequence[Requirement], figures: Sequence[str]) -> dict[str, Link]:
    customers = {each.pk: each.customer_id for each in requirements}
    total_page = cache(lambda pk: reverse("total", args=[pk]))  # Each row links to it many times.
    links: dict[str, Link] = dict.fromkeys(figures, lambda row: total_page(row["_id"]))
    links["customer"] = lambda row: reverse("customer", args=[customers[row["_id"]]])
    return links
