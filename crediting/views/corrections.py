"""The page that shows corrections before the job books them."""

from django.http import HttpRequest, HttpResponse

from core.jobs.queue import enqueue
from core.pages.base import Page
from core.pages.listing import Listing
from core.pages.query_listing import QueryListing
from core.reports.columns import MONEY, TEXT, table_of
from core.values.money import from_units
from core.values.problems import Refused
from crediting.models import Correction
from crediting.services import previews
from crediting.services.adjustments import release_held
from crediting.services.corrections import first_open_day

AMOUNTS = {
    "pays": previews.PAYS,
    "into_rates": previews.IN_RATES,
    "gets": previews.GETS,
    "change_in_balance": previews.OWED,
}


class CorrectionsPage(Page):
    template_name = "crediting/corrections.html"
    permission_required = "crediting.view_upgrade"
    actions = {"release": "crediting.change_upgrade", "book": "crediting.add_determination"}

    def get(self, request: HttpRequest) -> HttpResponse:
        effects, problems = {}, []
        try:
            effects = previews.effects(held_too=True)
        except Refused as refusal:
            problems = refusal.problems
        rows = [
            {"party": party} | {name: from_units(own[key], 2) for name, key in AMOUNTS.items()}
            for party, own in effects.items()
            if any(own[key] for key in AMOUNTS.values())
        ]
        parties = Listing(
            request,
            "parties",
            table_of({"party": TEXT} | dict.fromkeys(AMOUNTS, MONEY), rows),
            totals=list(AMOUNTS),
            empty="Nobody pays or gets anything by an adjustment.",
        )
        corrections = QueryListing(
            request,
            "corrections",
            Correction.objects.order_by("upgrade__name", "id"),
            {"upgrade": TEXT, "cause": TEXT, "state": TEXT},
            sources={"upgrade": "upgrade__name", "cause": "detail"},
            words={"state": dict(Correction.State.choices)},
            empty="No correction waits to be booked.",
        )
        return self.page(
            "Upgrade corrections",
            parties=parties,
            corrections=corrections,
            problems=problems,
            open_day=first_open_day(),
            is_due=Correction.objects.filter(state=Correction.State.DUE).exists(),
            is_held=Correction.objects.exclude(state=Correction.State.DUE).exists(),
        )

    def do_release(self) -> str:
        release_held(self.reason(), by=self.user)
        enqueue("upgrade-credits", by=self.user)
        return "Released. The upgrade-credits job is booking them."

    def do_book(self) -> str:
        enqueue("upgrade-credits", by=self.user)
        return "The upgrade-credits job is booking them."
