from functools import cached_property

from django import forms
from django.db.models import OuterRef
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse

from commitment.loaders import HOUR, ORDER
from commitment.models import CaseFile, Guide, Solve
from commitment.options import SolverOptions
from commitment.rules.case import RECOVERIES
from commitment.services import cases
from core.access.audit import trail
from core.files.tables.cells import OneOf, Text
from core.jobs.queue import enqueue
from core.models import Job
from core.pages.base import Page
from core.pages.query_listing import QueryListing, count_of, username_of
from core.reports.columns import INTEGER, TEXT, TIME
from core.reports.options import Choice, Known, Options, Parsed

SCHEMA = {"case": TEXT, "loaded": TIME, "grid": TEXT} | dict.fromkeys(
    ("hours", "resources", "schedules", "_id"), INTEGER
)


class OrderForm(Options):
    resource = Parsed(help_text="Its id in the case.")
    order = Choice(ORDER)
    first_hour = Parsed(HOUR, help_text="From 1.")
    last_hour = Parsed(HOUR)
    recovery = Choice(OneOf(RECOVERIES), help_text="Local for a Local Reliability Issue.")
    reason = Parsed(Text(2_000), widget=forms.TextInput({"size": 30}))


class GuideForm(Options):
    guide = Known(
        Guide, "name", label="Operating guide", help_text="Its cost is recovered locally."
    )


class RemovalForm(Options):
    remove = forms.IntegerField()


class CaseList(Page):
    template_name = "commitment/cases.html"
    permission_required = "commitment.view_casefile"

    def get(self, request: HttpRequest) -> HttpResponse:
        listing = QueryListing(
            request,
            "cases",
            CaseFile.objects.all(),
            SCHEMA,
            sources={
                "case": "name",
                "loaded": "recorded",
                "grid": "grid__name",
                "schedules": count_of(Solve.objects.filter(case=OuterRef("pk"))),
                "_id": "id",
            },
            links={"case": lambda row: reverse("commitment-case", args=[row["_id"]])},
            between="loaded",
            empty="No case is loaded. Load a JSON case or a PGLib-UC instance.",
        )
        return self.page("Commitment", listing=listing)


class CasePage(Page):
    template_name = "commitment/case.html"
    permission_required = "commitment.view_casefile"
    actions = dict.fromkeys(("add", "apply", "remove"), "commitment.add_manualorder")
    actions |= {"solve": "commitment.add_solve"}

    @cached_property
    def case(self) -> CaseFile:
        return get_object_or_404(CaseFile, pk=self.kwargs["pk"])

    def get(self, request: HttpRequest, pk: int) -> HttpResponse:
        return self.page(
            f"Case {self.case}",
            trail=[("Commitment", reverse("commitment-cases"))],
            case=self.case,
            solves=QueryListing(
                request,
                "schedules",
                self.case.solves.all(),
                {"schedule": INTEGER, "solved": TIME, "by": TEXT},
                sources={"schedule": "id", "solved": "recorded", "by": username_of("by")},
                links={"schedule": lambda row: reverse("solve", args=[row["schedule"]])},
                empty="It has not been solved yet.",
                per_page=10,
            ),
            solver=SolverOptions(),
            order=OrderForm(),
            guide=GuideForm(),
            history=trail(self.case),
        )

    def do_add(self) -> str:
        asked = self.given(OrderForm)
        is_on = asked.pop("order") == "on"
        return f"Added: {cases.add_order(self.case, by=self.user, is_on=is_on, **asked)}."

    def do_apply(self) -> str:
        return (
            f"Added: {cases.apply_guide(self.case, self.given(GuideForm)['guide'], by=self.user)}."
        )

    def do_remove(self) -> str:
        order = get_object_or_404(self.case.orders, pk=self.given(RemovalForm)["remove"])
        cases.remove_order(order, by=self.user)
        return "Removed."

    def do_solve(self) -> Job:
        return enqueue("commit", by=self.user, case=self.case.pk, **self.given(SolverOptions))
