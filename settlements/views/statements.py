"""An owner's settlement statements."""

from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse

from core.pages.base import Page, PortalPage
from core.pages.listing import Listing
from core.pages.query_listing import QueryListing
from core.reports.columns import DAY, INTEGER, TEXT, table_of
from settlements.models import Statement
from settlements.reports import AMOUNTS, LINE_SCHEMA
from settlements.services.statements import causes_of, line_rows

HOUR = {"_hour": "hour_starting"}
SCHEMA = {"id": INTEGER, "owner": TEXT, "day": DAY, "version": INTEGER, "stage": TEXT} | AMOUNTS


def statement_listing(
    request: HttpRequest, statements: QuerySet[Statement], show: list[str]
) -> QueryListing:
    """Over several days only what was booked adds up, as each version restates the whole amount."""
    has_days = "day" in show
    return QueryListing(
        request,
        "statements",
        statements,
        SCHEMA,
        sources={"owner": "owner__code", "day": "settlement__day_id"}
        | {name: f"settlement__{name}" for name in ("version", "stage")},
        links=dict.fromkeys(
            (show[0], "amount"), lambda row: reverse("settlement-statement", args=[row["id"]])
        ),
        headings={"amount": "Paid to the owner", "booked": "Booked by this version"},
        show=[*show, *AMOUNTS],
        filters=["stage"] if has_days else [],
        totals=["booked"] if has_days else list(AMOUNTS),
        between="day" if has_days else "",
        empty="There are none. A day is first settled five days after it.",
        per_page=25,
    )


class OwnStatements(PortalPage):
    template_name = "desk/list.html"

    def get(self, request: HttpRequest) -> HttpResponse:
        own = self.visible(Statement.objects.all(), "owner").order_by("-settlement__day_id", "-id")
        lead = "Your losses, bilateral schedules, carve-outs and penalties, by operating day."
        listing = statement_listing(request, own, ["day", "version", "stage"])
        return self.page("Settlement statements", listing=listing, lead=lead)


class StatementPage(Page):
    template_name = "settlements/statement.html"
    permission_required = "settlements.view_settlement"
    for_participants = True

    def get(self, request: HttpRequest, pk: int) -> HttpResponse:
        statements = self.visible(Statement.objects.select_related("settlement", "owner"), "owner")
        statement = get_object_or_404(statements, pk=pk)
        settlement = statement.settlement
        rows = table_of({"_hour": TEXT} | LINE_SCHEMA, line_rows(settlement, statement.owner_id))
        above = (
            ("Statements", reverse("own-statements"))
            if self.user.is_participant
            else (str(settlement.day_id), settlement.get_absolute_url())
        )
        return self.page(
            f"{statement.owner}'s statement for {settlement.day_id}",
            trail=[above],
            statement=statement,
            cause=causes_of(settlement),
            versions=statements.filter(
                owner=statement.owner, settlement__day=settlement.day_id
            ).order_by("id"),
            listing=Listing(
                request,
                "lines",
                rows.rename_columns(HOUR),
                units={"price": "$/MWh"},
                filters=["item"],
                totals=list(AMOUNTS),
                per_page=100,
            ),
        )
