"""Resources, with the offers, cost filings and exceptions that their owners have sent."""

import json
from functools import cached_property
from itertools import groupby
from typing import Any

from django import forms
from django.db import models
from django.db.models import OuterRef, Subquery, Value, When
from django.db.models.functions import Cast
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse

from core.access.audit import trail
from core.pages.base import Page
from core.pages.query_listing import QueryListing, count_of
from core.reports.columns import DAY, FINE_PRICE, INTEGER, TEXT, TIME
from core.reports.labels import label
from core.reports.options import Options, Parsed
from monitoring.columns import EXPLANATION
from monitoring.flat import plain
from monitoring.loaders.filings import OFFER
from monitoring.models import Exemption, Filing, Resource
from monitoring.rules.costs import TECHNOLOGIES
from monitoring.services import filings, reviews
from monitoring.services.corrections import COSTS, PARTS, corrected_cells

SCHEMA = dict.fromkeys(("resource", "owner", "technology", "area", "verified"), TEXT)
SCHEMA |= {
    "capability_mw": FINE_PRICE,
    "costs_filed_for": DAY,
    "to_decide": INTEGER,
    "_id": INTEGER,
}
WINDOW_WORDS = {"day_ahead": "Day-ahead", "ruc": "RUC", "intra_day": "Intra-day"}


class ValidationForm(Options):
    """A box for each figure of a filing. An empty one keeps the owner's."""

    rejected = forms.MultipleChoiceField(choices=[(part, part) for part in PARTS], required=False)
    reason = Parsed(EXPLANATION)

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for name, cell in COSTS.cells.items():
            box = forms.TextInput({"aria-label": f"The monitor's {label(name).lower()}"})
            self.fields[name] = Parsed(cell.column().parse, required=False, widget=box)


def trail_to(resource: Resource) -> list[tuple[str, str]]:
    return [
        ("Resources and costs", reverse("resources")),
        (resource.name, resource.get_absolute_url()),
    ]


def _in_words(terms: dict[str, Any]) -> str:
    given = {name: value for name, value in OFFER.flat(terms).items() if value is not None}
    return "; ".join(f"{label(name)} {plain(value)}" for name, value in given.items())


class ResourceList(Page):
    template_name = "desk/list.html"
    permission_required = "monitoring.view_resource"

    def get(self, request: HttpRequest) -> HttpResponse:
        filed = Filing.objects.filter(resource=OuterRef("pk"))
        listing = QueryListing(
            request,
            "resources",
            Resource.objects.order_by("is_verified", "name"),
            SCHEMA,
            sources={
                "resource": "name",
                "owner": "owner__code",
                "area": "area__name",
                "verified": models.Case(
                    When(is_verified=True, then=Value("yes")), default=Value("no")
                ),
                "costs_filed_for": Subquery(filed.order_by("-day").values("day")[:1]),
                "to_decide": count_of(filings.filings_to_decide().filter(resource=OuterRef("pk"))),
                "_id": "id",
            },
            links={"resource": lambda row: reverse("resource", args=[row["_id"]])},
            headings={"capability_mw": "Capability (MW)", "to_decide": "Filings to decide"},
            words={"technology": {name: label(name) for name in TECHNOLOGIES}},
            filters=["owner", "technology", "verified"],
            totals=["capability_mw", "to_decide"],
            empty="No resource is registered. Load them under Load files.",
        )
        return self.page(
            "Resources and costs",
            listing=listing,
            lead=(
                "Offers and cost data come through the API, or from files. Only their owners "
                "and the Market Monitor see them."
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
            filings=self._filings(),
            offers=self._offers(),
            exemptions=resource.exemptions.all(),
            history=trail(resource),
        )

    def _filings(self) -> QueryListing:
        return QueryListing(
            self.request,
            "cost filings",
            self.resource.filings.order_by("-day", "-id"),
            {"day": DAY, "window": TEXT, "submitted": TIME, "status": TEXT, "_id": INTEGER},
            sources={"_id": "id"},
            links={"day": lambda row: reverse("filing", args=[row["_id"]])},
            words={"window": WINDOW_WORDS},
            empty="Its owner has filed none, so its offers cannot be tested.",
            per_page=10,
        )

    def _offers(self) -> QueryListing:
        return QueryListing(
            self.request,
            "offers",
            self.resource.offers.order_by("-day", "-id"),
            {"day": DAY, "window": TEXT, "submitted": TIME, "offer": TEXT}
            | {"_terms": TEXT, "_id": INTEGER},
            sources={"_terms": Cast("terms", models.TextField()), "_id": "id"},
            links={"day": lambda row: reverse("admin:monitoring_offer_change", args=[row["_id"]])},
            computed={"offer": lambda row: _in_words(json.loads(row["_terms"]))},
            words={"window": WINDOW_WORDS},
            empty="It has sent none, so a study uses the case's own terms.",
            per_page=10,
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
    actions = dict.fromkeys(("validate", "refuse", "uphold", "reject"), "monitoring.change_filing")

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
            parts=self._parts(),
            is_open=not filing.dispute,
            window=WINDOW_WORDS[filing.window],
            history=trail(filing),
        )

    def _parts(self) -> list[dict[str, Any]]:
        """Each part of the costs that was filed, with the owner's figures and the monitor's."""
        filing = self.filing
        used = filing.costs | filing.corrections
        theirs, ours = COSTS.flat(filing.costs), COSTS.flat(used)
        corrected = {name: plain(value) for name, value in corrected_cells(filing).items()}
        form = ValidationForm(initial=corrected)
        return [
            {
                "name": part,
                "label": label(part),
                "can_reject": part in PARTS,
                "is_rejected": part in filing.rejected_parts,
                "figures": [
                    {
                        "label": label(cell.name),
                        "help": cell.column().help,
                        "theirs": plain(theirs[cell.name]),
                        "ours": plain(ours[cell.name]),
                        "box": form[cell.name],
                    }
                    for cell in cells
                ],
            }
            for part, cells in groupby(COSTS.cells.values(), key=lambda cell: cell.path[0])
            if part in used
        ]

    def do_validate(self) -> str:
        asked = self.given(ValidationForm)
        reason, rejected = asked.pop("reason"), asked.pop("rejected")
        reviews.validate(self.filing, asked, by=self.user, reason=reason, rejected=rejected)
        return f"The costs are {self.filing.status}."

    def do_refuse(self) -> str:
        reviews.refuse(self.filing, by=self.user, reason=self.reason())
        return "The filing is refused, and the one before it stands."

    def do_uphold(self) -> str:
        reviews.resolve(self.filing, is_upheld=True, by=self.user, reason=self.reason())
        return "The owner's offer now applies, and a case is open for its remedy."

    def do_reject(self) -> str:
        reviews.resolve(self.filing, is_upheld=False, by=self.user, reason=self.reason())
        return "The dispute is rejected, and the monitor's decision now applies."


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
