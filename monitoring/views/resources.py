from functools import cached_property
from typing import Any

from django import forms
from django.db.models import Max
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse

from core.access.audit import trail
from core.pages.base import Page
from core.pages.listing import Listing
from core.reports.columns import DAY, ENERGY, INTEGER, TEXT, table_of
from core.reports.options import Options, Parsed
from monitoring.api.bodies import FUEL_PRICE, PERFORMANCE, RATE
from monitoring.columns import EXPLANATION
from monitoring.models import Exemption, Filing, Resource
from monitoring.services import filings, reviews

SCHEMA = dict.fromkeys(("resource", "owner", "technology", "area", "verified"), TEXT)
SCHEMA |= {"capability_mw": ENERGY, "costs_filed_for": DAY, "_id": INTEGER}


class ValidationForm(Options):
    fuel_price = Parsed(FUEL_PRICE, required=False, help_text="Empty keeps the owner's.")
    performance_factor = Parsed(PERFORMANCE, required=False)
    vom = Parsed(RATE, required=False, label="VOM")
    opportunity_cost = Parsed(RATE, required=False)
    reason = Parsed(
        EXPLANATION, widget=forms.TextInput({"size": 30}), help_text="The owner sees it."
    )


def trail_to(resource: Resource) -> list[tuple[str, str]]:
    return [
        ("Resources and costs", reverse("resources")),
        (resource.name, resource.get_absolute_url()),
    ]


class ResourceList(Page):
    template_name = "desk/list.html"
    permission_required = "monitoring.view_resource"

    def get(self, request: HttpRequest) -> HttpResponse:
        resources = Resource.objects.select_related("owner", "area").annotate(
            filed=Max("filings__day")
        )
        rows = (
            {
                "resource": each.name,
                "owner": each.owner.code,
                "technology": each.technology.replace("_", " "),
            }
            | {
                "area": each.area and each.area.name,
                "verified": "yes" if each.is_verified else "no",
            }
            | {
                "capability_mw": round(each.capability_mw, 3),
                "costs_filed_for": each.filed,
                "_id": each.pk,
            }
            for each in resources.order_by("is_verified", "name")
        )
        listing = Listing(
            request,
            "resources",
            table_of(SCHEMA, rows),
            links={"resource": lambda row: reverse("resource", args=[row["_id"]])},
            empty="No resource is registered. Load them under Load files.",
        )
        return self.page(
            "Resources and costs",
            listing=listing,
            lead=(
                "Owners send offers and cost data through the API. Only they and the Market "
                "Monitor see them."
            ),
        )


class ResourcePage(Page):
    template_name = "monitoring/resource.html"
    permission_required = "monitoring.view_resource"
    actions = dict.fromkeys(("hold", "lift"), "monitoring.change_resource")

    @cached_property
    def resource(self) -> Resource:
        return get_object_or_404(Resource, pk=self.kwargs["pk"])

    def get(self, request: HttpRequest, pk: int) -> HttpResponse:
        resource = self.resource
        return self.page(
            resource.name,
            trail=trail_to(resource)[:1],
            resource=resource,
            filings=resource.filings.order_by("-day", "-id")[:30],
            exemptions=resource.exemptions.all()[:30],
            history=trail(resource),
        )

    def do_hold(self) -> str:
        reviews.hold_to_levels(self.resource, is_held=True, by=self.user, reason=self.reason())
        return "A parameter that fails its threshold is now replaced by its reference level."

    def do_lift(self) -> str:
        reviews.hold_to_levels(self.resource, is_held=False, by=self.user, reason=self.reason())
        return "Its parameters are used as offered again."


class FilingPage(Page):
    template_name = "monitoring/filing.html"
    permission_required = "monitoring.view_filing"
    actions = dict.fromkeys(("validate", "uphold", "reject"), "monitoring.change_filing")

    @cached_property
    def filing(self) -> Filing:
        return get_object_or_404(Filing, pk=self.kwargs["pk"])

    def get(self, request: HttpRequest, pk: int) -> HttpResponse:
        filing, owners = self.filing, filings.owners_offer(self.filing)
        theirs: dict[Any, Any] = {
            "start_up": owners.start_up,
            "no_load": owners.no_load,
            **owners.reserves,
        }
        theirs |= dict(owners.curve)
        return self.page(
            f"Costs of {filing}",
            trail=trail_to(filing.resource),
            filing=filing,
            figures=[
                (each, theirs.get(each.part if each.mw is None else each.mw))
                for each in filings.worked_out(filing)[1]
            ],
            in_use=filings.in_use(filing),
            form=ValidationForm(initial=filing.corrections),
            history=trail(filing),
        )

    def do_validate(self) -> str:
        asked = self.given(ValidationForm)
        reviews.validate(self.filing, reason=asked.pop("reason"), corrections=asked, by=self.user)
        return f"The costs are {self.filing.status}."

    def do_uphold(self) -> str:
        reviews.resolve(self.filing, is_upheld=True, by=self.user, reason=self.reason())
        return "The owner's offer now applies, and a case is open for its remedy."

    def do_reject(self) -> str:
        reviews.resolve(self.filing, is_upheld=False, by=self.user, reason=self.reason())
        return "The monitor's offer now applies."


class ExemptionPage(Page):
    template_name = "monitoring/exemption.html"
    permission_required = "monitoring.view_exemption"
    actions = dict.fromkeys(("grant", "refuse", "end"), "monitoring.change_exemption")

    @cached_property
    def exemption(self) -> Exemption:
        return get_object_or_404(Exemption, pk=self.kwargs["pk"])

    def get(self, request: HttpRequest, pk: int) -> HttpResponse:
        exemption = self.exemption
        return self.page(
            f"Exception for {exemption}",
            trail=trail_to(exemption.resource),
            exemption=exemption,
            history=trail(exemption),
        )

    def do_grant(self) -> str:
        return self._decide("granted")

    def do_refuse(self) -> str:
        return self._decide("refused")

    def do_end(self) -> str:
        return self._decide("ended")

    def _decide(self, status: str) -> str:
        reviews.decide_exemption(self.exemption, status, by=self.user, reason=self.reason())
        return f"The exception is {status}."
