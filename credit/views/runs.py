"""The list of runs, and one run's page."""

from django.contrib import messages
from django.db.models import Case, Exists, ExpressionWrapper, F, OuterRef, Value, When
from django.db.models.functions import Concat
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse

from core.pages.base import Page
from core.pages.query_listing import QueryListing, count_of
from core.records.previews import previewed
from core.reports.columns import DAY, INTEGER, TEXT, TIME
from core.reports.options import day_option
from core.values.fields import MoneyField
from core.values.problems import counted, listed
from credit.models import Requirement, Run
from credit.services.accounts import settled_through
from credit.services.replays import replay
from credit.services.settlement import settle
from credit.views.overview import customers_listing, urgency

SCHEMA = {"run": INTEGER, "as_of": DAY, "made": TIME, "cause": TEXT, "settled_through": DAY}
SCHEMA |= dict.fromkeys(("price_version", "policy_version", "customers", "short"), INTEGER)
USABLE = ExpressionWrapper(F("security") + F("arranged") - F("set_aside"), MoneyField())
CAUSE = Case(When(is_study=True, then=Concat(Value("Study: "), "cause")), default="cause")


class RunList(Page):
    template_name = "credit/runs.html"
    permission_required = "credit.view_requirement"
    actions = {"through": "credit.add_settlementmark"}

    def get(self, request: HttpRequest) -> HttpResponse:
        results = Requirement.objects.filter(run=OuterRef("pk"))
        listing = QueryListing(
            request,
            "runs",
            Run.objects.filter(Exists(results)),
            SCHEMA,
            sources={
                "run": "pk",
                "made": "recorded",
                "cause": CAUSE,
                "customers": count_of(results),
                "short": count_of(results.filter(total_requirement__gt=USABLE)),
            },
            links=dict.fromkeys(("run", "as_of"), lambda row: reverse("run", args=[row["run"]])),
            between="as_of",
            empty="No run has been made. Start the daily-credit job on the Jobs page.",
        )
        return self.page("Runs", listing=listing, settled=settled_through())

    def post(self, request: HttpRequest) -> HttpResponse:
        """The form has no named button: its one field stands for the action."""
        return super().post(request)

    @previewed("Record the settled day")
    def do_through(self) -> str:
        day = day_option("Settled through", self.request.POST["through"])
        return settle(day, by=self.user)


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
