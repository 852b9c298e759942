"""The overview of all customers, with the most urgent first."""

from collections.abc import Sequence
from decimal import Decimal
from functools import cache

import pyarrow as pa
from django.http import HttpRequest, HttpResponse
from django.urls import reverse

from core.pages.base import Page
from core.pages.listing import Listing
from core.values import clock
from core.values.money import ZERO
from credit.models import Customer, Requirement
from credit.reports.requirements import requirements_table
from credit.services.accounts import settled_through
from credit.services.warnings import price_warning, settlement_warning

COLUMNS = ("customer", "name", "status", "security", "set_aside", "total_requirement", "available")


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
            uncalculated=Customer.objects.filter(requirements=None),
            short=short,
            without_figure=sum(each.total_requirement is None for each in requirements),
            shortfall=sum((each.shortfall for each in short), ZERO),
            total=sum((each.total_requirement or ZERO for each in requirements), ZERO),
            security=sum((each.security for each in requirements), ZERO),
            count=len(requirements),
            listing=customers_listing(request, requirements),
        )


def urgency(requirement: Requirement) -> tuple[int, Decimal]:
    """The largest shortfall first, then those without a sound figure, then the least covered."""
    rank = 0 if requirement.shortfall else 1 if requirement.unpriced else 2
    return rank, -requirement.shortfall or requirement.available or ZERO


def customers_listing(request: HttpRequest, requirements: Sequence[Requirement]) -> Listing:
    rows = requirements_table(requirements)
    rows = rows.add_column(
        1, "name", pa.array([r.customer.name for r in requirements], pa.string())
    )
    customers = {each.pk: each.customer_id for each in requirements}
    total_page = cache(lambda pk: reverse("total", args=[pk]))  # Each row links to it many times.
    links = dict.fromkeys(COLUMNS[3:], lambda row: total_page(row["_id"]))
    links["customer"] = lambda row: reverse("customer", args=[customers[row["_id"]]])
    return Listing(request, "customers", rows, show=COLUMNS, links=links)
