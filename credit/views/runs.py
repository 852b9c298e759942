"""The list of runs, and one run's page."""

from django.contrib import messages
from django.db.models import Count, ExpressionWrapper, F, Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse

from core.pages.base import Page
from core.pages.listing import MOST_LISTED, Listing
from core.reports.columns import DAY, INTEGER, TEXT, table_of
from core.reports.options import day_option
from core.templatetags.desk import figure
from core.values.fields import MoneyField
from core.values.problems import counted, listed
from credit.models import Run
from credit.services.accounts import settled_through
from credit.services.replays import replay
from credit.services.settlement import settle
from credit.views.overview import customers_listing, urgency

SCHEMA = {"run": INTEGER, "as_of": DAY, "made": TEXT, "cause": TEXT, "settled_through": DAY}
SCHEMA |= dict.fromkeys(("price_version", "policy_version", "customers", "short"), INTEGER)
USABLE = ExpressionWrapper(
    F("requirements__security") + F("requirements__arranged") - F("requirements__set_aside"),
    output_field=MoneyField(),
)


class RunList(Page):
    template_name = "credit/runs.html"
    permission_required = "credit.view_requirement"

    def get(self, request: HttpRequest) -> HttpResponse:
        is_short = Q(requirements__total_requirement__gt=USABLE)
        runs = Run.objects.annotate(
            customers=Count("requirements"), short=Count("requirements", filter=is_short)
        ).filter(customers__gt=0)
        rows = (
            vars(run)
            | {"run": run.pk, "made": figure(run.recorded)}
            | ({"cause": f"Study: {run.cause}"} if run.is_study else {})
            for run in runs.order_by("-id")[:MOST_LISTED]
        )
        links = dict.fromkeys(("run", "as_of"), lambda row: reverse("run", args=[row["run"]]))
        empty = "No run has been made. Start the daily-credit job on the Jobs page."
        listing = Listing(request, "runs", table_of(SCHEMA, rows), links=links, empty=empty)
        return self.page("Runs", listing=listing, settled=settled_through())

    def post(self, request: HttpRequest) -> HttpResponse:
        self.require("credit.add_settlementmark")
        with self.telling_refusals():
            day = day_option("Settled through", request.POST.get("through", ""))
            messages.success(request, settle(day, by=self.user))
        return redirect("runs")


class RunPage(Page):
    template_name = "credit/run.html"
    permission_required = "credit.view_requirement"

    def get(self, request: HttpRequest, pk: int) -> HttpResponse:
        run = get_object_or_404(Run, pk=pk)
        requirements = sorted(run.requirements.all().newest(), key=urgency)
        return self.page(str(run), run=run, listing=customers_listing(request, requirements))

    def post(self, request: HttpRequest, pk: int) -> HttpResponse:
        run = get_object_or_404(Run, pk=pk)
        results = replay(run)
        if differing := [stored.customer.code for stored, differences in results if differences]:
            messages.error(request, f"The replay differs for {listed(differing)}.")
        else:
            messages.success(request, f"Replayed {counted(len(results), 'customer')} to the cent.")
        return redirect(run)
