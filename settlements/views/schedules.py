"""The pages of Bilateral Settlement Schedules, for staff and for their parties."""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from functools import cached_property
from typing import Any

from django import forms
from django.db.models import Case, Exists, OuterRef, Q, QuerySet, Value, When
from django.db.models.functions import Coalesce
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse

from core.access.audit import trail
from core.files.tables.cells import OneOf
from core.files.tables.rows import parse_cell
from core.pages.base import TRADER, Page
from core.pages.query_listing import QueryListing, count_of, first_where
from core.reports.columns import DAY, INTEGER, TEXT, TIME
from core.reports.options import Choice, Day, Options, Parsed
from core.values.problems import counted
from market.rules.calendar import hours_in
from settlements.columns import MARKET, MW
from settlements.models import Schedule, Submittal
from settlements.models.schedules import SIDES
from settlements.rules.bilateral import window_closes
from settlements.rules.terms import ENERGY, RESERVES, mwh
from settlements.services import schedules

SCHEMA = dict.fromkeys(
    ("schedule", "status", "awaits", "buyer", "seller", "product", "market", "place"), TEXT
)
SCHEMA |= {"first_day": DAY, "last_day": DAY, "_id": INTEGER}
MARKETS = {"da": "Day-ahead", "rt": "Real-time"}
PRODUCTS = {each: each.replace("_", "-").capitalize() for each in (ENERGY, *RESERVES)}


def megawatts(text: str) -> list[Decimal]:
    return [parse_cell(MW, each.rstrip(",;")) for each in text.split()[:100]]


class ScheduleForm(Options):
    side = Choice(OneOf(SIDES), label="You are the")
    other = Parsed(label="Other party", help_text="Its code.")
    product = Choice(OneOf([ENERGY, *RESERVES]), default=ENERGY)
    market = Choice(MARKET, default="da")
    location = Parsed(required=False, help_text="For energy.")
    reserve_zone = Parsed(required=False, help_text="For a reserve.")
    first_day = Day()
    last_day = Day(required=False)
    contract = Parsed(required=False, help_text="If it is pre-existing.")


class QuantityForm(Options):
    day = Day(label="Operating day")
    mw = Parsed(
        megawatts,
        label="MW",
        widget=forms.TextInput({"size": 40}),
        help_text="One figure for the whole day, or one for each hour, with spaces between.",
    )


class SubmittalForm(Options):
    agree = forms.IntegerField()


class SchedulesPage(Page):
    permission_required = "settlements.view_schedule"
    for_participants = True

    @property
    def schedules(self) -> QuerySet[Schedule]:
        return self.visible(schedules.with_terms(Schedule.objects.all()), *SIDES)


class ScheduleList(SchedulesPage):
    template_name = "settlements/schedules.html"
    actions = {"register": TRADER}

    def get(self, request: HttpRequest) -> HttpResponse:
        listing = schedule_listing(request, self.schedules)
        return self.page("Bilateral schedules", listing=listing, form=ScheduleForm())

    def do_register(self) -> str:
        asked = self.given(ScheduleForm)
        codes = dict.fromkeys(SIDES, asked["other"]) | {asked["side"]: str(self.user.organisation)}
        return f"{schedules.register(asked | codes, asked['side'], by=self.user)} is registered."


def schedule_listing(request: HttpRequest, found: QuerySet[Schedule]) -> QueryListing:
    """Those that wait for a confirmation come first."""
    open_ones = schedules.unconfirmed_submittals().filter(schedule=OuterRef("pk"))
    is_pending = Q(confirmed=None, ended=None)
    return QueryListing(
        request,
        "schedules",
        found.order_by(first_where(is_pending | Q(Exists(open_ones))), "-id"),
        SCHEMA | {"_side": TEXT, "_submittals": INTEGER},
        sources={
            "schedule": "name",
            "status": Case(
                When(is_pending, then=Value("pending")),
                When(ended=None, then=Value("active")),
                default=Value("ended"),
            ),
            "buyer": "buyer__code",
            "seller": "seller__code",
            "place": Coalesce("location__name", "reserve_zone"),
            "_id": "pk",
            "_side": Case(
                When(is_pending & Q(buyer_confirmed=None), then=Value("buyer")),
                When(is_pending, then=Value("seller")),
            ),
            "_submittals": count_of(open_ones),
        },
        computed={"awaits": _awaits},
        links={"schedule": lambda row: reverse("schedule", args=[row["_id"]])},
        headings={"awaits": "Awaits confirmation"},
        words={"market": MARKETS, "product": PRODUCTS},
        filters=["status", "product", "market"],
        empty="There are none. A party registers one in its portal or through the API.",
    )


def _awaits(row: Mapping[str, Any]) -> str | None:
    awaits = [f"by the {row['_side']}"] if row["_side"] else []
    if row["_submittals"]:
        awaits.append(f"of {counted(row['_submittals'], 'submittal')}")
    return ", and ".join(awaits) or None


def _hourly(quantities: Sequence[int | None]) -> str:
    figures = ["—" if wh is None else f"{mwh(wh).normalize():,f}" for wh in quantities]
    return f"{figures[0]} in every hour" if len(set(figures)) == 1 else "  ".join(figures)


def _awaited(schedule: Schedule, step: Schedule | Submittal) -> list[str]:
    return [side for side in schedule.deciders if not getattr(step, f"{side}_confirmed")]


class SchedulePage(SchedulesPage):
    template_name = "settlements/schedule.html"
    actions = dict.fromkeys(("confirm", "end", "submit", "agree"), TRADER)

    @cached_property
    def schedule(self) -> Schedule:
        own = self.visible(schedules.with_terms(Schedule.with_voided.all()), *SIDES)
        return get_object_or_404(own, pk=self.kwargs["pk"])

    @property
    def side(self) -> str:
        return self.schedule.side_of(self.user.organisation_id) if self.user.is_participant else ""

    def get(self, request: HttpRequest, pk: int) -> HttpResponse:
        schedule = self.schedule
        return self.page(
            f"Schedule {schedule}",
            trail=[("Bilateral schedules", reverse("schedules"))],
            schedule=schedule,
            side=self.side,
            awaited=_awaited(schedule, schedule),
            waiting=[
                {"id": each.pk, "day": each.day, "mw": _hourly(each.quantities)}
                for each in schedules.unconfirmed_submittals().filter(schedule=schedule)
                if self.side in _awaited(schedule, each)
            ],
            listing=QueryListing(
                request,
                "quantities",
                schedule.submittals.order_by("-day", "-submitted", "-id"),
                {"day": DAY, "mw": TEXT, "submitted": TIME, "confirmation": TEXT, "_id": INTEGER},
                sources={"_id": "pk"},
                computed={
                    "mw": lambda row: _hourly(self.submittals[row["_id"]].quantities),
                    "confirmation": lambda row: self._standing(self.submittals[row["_id"]]),
                },
                headings={"day": "Operating day", "mw": "MW by hour"},
                between="day",
                empty="None are submitted. Either party can, up to 44 days after the day.",
            ),
            form=QuantityForm(),
            history=trail(schedule),
        )

    @cached_property
    def submittals(self) -> dict[int, Submittal]:
        return Submittal.with_voided.filter(schedule=self.schedule).in_bulk()

    def _standing(self, submittal: Submittal) -> str:
        if not submittal.confirmed:
            return f"Pending with the {_awaited(self.schedule, submittal)[0]}"
        is_timely = submittal.confirmed < window_closes(submittal.day, "initial")
        return f"In time for the {'initial' if is_timely else 'final'} settlement"

    def do_confirm(self) -> str:
        schedules.confirm(self.schedule, self.side, by=self.user)
        return "Confirmed."

    def do_end(self) -> str:
        schedules.end(self.schedule, self.side, by=self.user)
        return "Ended, from the next hour."

    def do_submit(self) -> str:
        side, asked = self.side, self.given(QuantityForm)
        day, mw = asked["day"], asked["mw"]
        schedules.submit(
            self.schedule, side, day, mw * hours_in(day) if len(mw) == 1 else mw, by=self.user
        )
        return "Submitted."

    def do_agree(self) -> str:
        submittal = get_object_or_404(
            self.schedule.submittals, pk=self.given(SubmittalForm)["agree"]
        )
        schedules.confirm_submittal(submittal, self.side, by=self.user)
        return "The quantities are confirmed."
