"""The first tab of a customer's page: its position."""

from datetime import timedelta

from django.http import HttpRequest, HttpResponse

from core.access.proposals import pending_about
from core.files.tables.cells import OneOf
from core.pages.base import TREASURY
from core.reports.charts import Chart, Series
from core.reports.options import Choice, Options
from credit.documents import STATEMENT_TYPES
from credit.extension_points import customer_panels
from credit.models import Requirement, SecurityDocument
from credit.services.outlook import next_expiries, share_used
from credit.services.recalculation import bring_notices_up_to_today
from credit.services.standing import hold_on
from credit.services.statements import choose_statement
from credit.services.workings import workings_of
from credit.views.exhibits import months_chart
from credit.views.tabs import CustomerTab

CHARTED = timedelta(days=120)


class StatementForm(Options):
    statement = Choice(
        OneOf(STATEMENT_TYPES), blank="Do not send", label="Daily statement by email"
    )


class CustomerPage(CustomerTab):
    """Whether the customer is covered, and whether it will be."""

    template_name = "credit/customer.html"
    permission_required = "credit.view_requirement"
    actions = {"subscribe": TREASURY}

    def get(self, request: HttpRequest, pk: int) -> HttpResponse:
        customer = self.customer
        bring_notices_up_to_today([customer.pk])
        requirement = Requirement.objects.filter(customer=customer).current().defer(None).first()
        scans = SecurityDocument.objects.filter(security__in=customer.securities.in_force())
        context: dict[str, object] = {
            "requirement": requirement,
            "notices": customer.notices.open(),
            "ending": next_expiries([pk]).get(pk),
            "hold": hold_on(pk),
            "scans": scans.select_related("security").defer("content"),
            "waiting": pending_about(customer),
            "form": StatementForm(initial={"statement": customer.statement_format}),
        }
        if requirement:
            priced = requirement.carried_from or requirement
            context |= {"history": history_chart(requirement), "priced": priced}
            context["used"] = share_used(requirement)
            context["panels"] = [panel(requirement) for panel in customer_panels]
            if valuation := workings_of(priced).valuation:
                context["portfolio"] = valuation.portfolio
                context["months"] = months_chart(priced, valuation.portfolio)
        return self.tab(**context)

    def do_subscribe(self) -> str:
        choose_statement(self.customer, self.given(StatementForm)["statement"] or "", by=self.user)
        return "Saved."


def history_chart(latest: Requirement) -> Chart:
    """Each day's last run. A study stands in only for a day that was missed."""
    runs = Requirement.objects.not_ahead().filter(
        customer=latest.customer_id,
        run__as_of__range=(latest.run.as_of - CHARTED, latest.run.as_of),
    )
    ordered = runs.select_related("run").defer("workings")
    ordered = ordered.order_by("run__as_of", "-run__is_study", "run_id")
    days = list({each.run.as_of: each for each in ordered}.values())
    return Chart(
        "The Total requirement against security, by day",
        "As-of day",
        "Dollars",
        [str(each.run.as_of) for each in days],
        [
            Series("Total requirement", [each.total_requirement for each in days]),
            Series("Usable security", [each.usable_security for each in days], "steps", "good"),
            Series(
                "Short",
                [e.total_requirement if e.shortfall else None for e in days],
                "points",
                "bad",
            ),
        ],
        links=[each.get_absolute_url() for each in days],
    )
