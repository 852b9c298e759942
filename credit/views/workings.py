"""From a stored figure down to where it came from: Total, portfolio, month, TCR."""

from typing import Any

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse

from core.pages.listing import Listing, attachment
from core.values.money import round_fraction, to_cents
from credit.documents import STATEMENT_TYPES, statement
from credit.models import Requirement
from credit.presentation import month_table
from credit.rules.costs import sale_loss, unpaid_stretches
from credit.rules.holdings import Movement
from credit.rules.portfolio import Portfolio, first_unsettled
from credit.services.workings import one_tcr, workings_of
from credit.views.base import SharedPage
from credit.views.exhibits import UNITS, price_url, tcr_links, tcr_listing


def trail_to(requirement: Requirement, depth: int) -> list[tuple[str, str]]:
    """The first steps of the way down, as (label, address)."""
    return [
        (requirement.customer.code, requirement.customer.get_absolute_url()),
        (f"Total as of {requirement.run.as_of}", requirement.get_absolute_url()),
        ("Portfolio", reverse("portfolio", args=[requirement.pk])),
    ][:depth]


class WorkingsPage(SharedPage):
    permission_required = "credit.view_requirement"

    def open(self, pk: int) -> None:
        stored = Requirement.objects.select_related("customer", "run")
        self.requirement = get_object_or_404(self.visible(stored, "customer"), pk=pk)
        self.workings = workings_of(self.requirement)

    @property
    def portfolio(self) -> Portfolio:
        if self.workings.valuation is None:
            raise Http404("This run could not price the portfolio.")
        return self.workings.valuation.portfolio

    def step(self, title: str, depth: int, **context: Any) -> HttpResponse:
        requirement = self.requirement
        trail = trail_to(requirement, depth)
        return self.page(
            title, requirement=requirement, run=requirement.run, trail=trail, **context
        )


class TotalPage(WorkingsPage):
    template_name = "credit/total.html"

    def get(self, request: HttpRequest, pk: int) -> HttpResponse:
        self.open(pk)
        if (form := request.GET.get("statement", "")) in STATEMENT_TYPES:
            name, content = statement(self.requirement, form)
            return attachment(content, name, STATEMENT_TYPES[form])
        requirement, account = self.requirement, self.workings.account
        return self.step(
            "Total TCR Credit Requirement",
            1,
            account=account,
            pending=(self.workings.valuation or self.workings.priced).submissions,
            instruments=[
                (each, each.in_force(requirement.run.as_of)) for each in account.instruments
            ],
            priced=requirement.carried_from or (requirement if self.workings.valuation else None),
        )


class PortfolioPage(WorkingsPage):
    template_name = "credit/portfolio.html"

    def get(self, request: HttpRequest, pk: int) -> HttpResponse:
        self.open(pk)
        portfolio = self.portfolio
        return self.step(
            "Portfolio requirement",
            2,
            portfolio=portfolio,
            nets=[(month, to_cents(month.net)) for month in portfolio.months],
            listing=tcr_listing(request, self.requirement, portfolio),
        )


class MonthPage(WorkingsPage):
    template_name = "credit/month.html"

    def get(self, request: HttpRequest, pk: int, month: str) -> HttpResponse:
        self.open(pk)
        portfolio = self.portfolio
        if (
            lowest := next((each for each in portfolio.months if each.month == month), None)
        ) is None:
            raise Http404("Nothing is held in that month.")
        table = month_table(portfolio.tcrs, lowest.day).sort_by("monthly_value")
        links, units = tcr_links(self.requirement, portfolio), UNITS | {"monthly_value": "$"}
        return self.step(
            f"Net Hold for {lowest.day:%B %Y}",
            3,
            lowest=lowest,
            net=to_cents(lowest.net),
            is_worst=lowest == portfolio.worst,
            listing=Listing(request, "TCRs", table, links=links, units=units, per_page=25),
        )


class TcrPage(WorkingsPage):
    template_name = "credit/tcr.html"

    def get(self, request: HttpRequest, pk: int, place: int) -> HttpResponse:
        self.open(pk)
        if (found := one_tcr(self.requirement, place)) is None:
            raise Http404
        tcr, holding = found
        start = first_unsettled(self.requirement.run.settled_through)
        sales = [entry for entry in holding.entries if entry.movement == Movement.SOLD]
        return self.step(
            f"TCR {tcr.tcr_id}",
            3,
            tcr=tcr,
            term=tcr.path.term,
            holding=holding,
            values=[(each, tcr.hold_on(each.mw), tcr.monthly_value(each.mw)) for each in tcr.held],
            unpaid=unpaid_stretches(holding, start) if holding.original_price > 0 else [],
            sales=[(sale, round_fraction(sale_loss(holding, sale, start), 2)) for sale in sales],
            price_url=price_url(tcr.path, requirement=pk),
        )
