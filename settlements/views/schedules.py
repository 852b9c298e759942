from decimal import Decimal
from functools import cached_property
from typing import Any

from django import forms
from django.db.models import Count, Q, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse

from core.access.audit import trail
from core.files.tables.cells import OneOf
from core.files.tables.rows import parse_cell
from core.pages.base import PARTICIPANT, Page
from core.pages.listing import MOST_LISTED, Listing
from core.reports.columns import DAY, INTEGER, TEXT, table_of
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
    actions = {"register": PARTICIPANT}

    def get(self, request: HttpRequest) -> HttpResponse:
        open_ones = Count("submittals", filter=Q(submittals__in=schedules.unconfirmed_submittals()))
        recent = self.schedules.annotate(waiting=open_ones).order_by("-id")[:MOST_LISTED]
        rows = sorted(
            (_row(each, each.waiting) for each in recent), key=lambda row: not row["awaits"]
        )
        listing = Listing(
            request,
            "schedules",
            table_of(SCHEMA, rows),
            links={"schedule": lambda row: reverse("schedule", args=[row["_id"]])},
            headings={"awaits": "Awaits confirmation"},
            empty="There are none. A party registers one in its portal or through the API.",
        )
        return self.page("Bilateral schedules", listing=listing, form=ScheduleForm())

    def do_register(self) -> str:
        asked = self.given(ScheduleForm)
        codes = dict.fromkeys(SIDES, asked["other"]) | {asked["side"]: str(self.user.organisation)}
        return f"{schedules.register(asked | codes, asked['side'], by=self.user)} is registered."


def _row(schedule: Schedule, submittals: int) -> dict[str, Any]:
    awaits = [f"by the {side}" for side in _awaited(schedule, schedule) if not schedule.ended]
    awaits += [f"of {counted(submittals, 'submittal')}"] * bool(submittals)
    named = {name: str(getattr(schedule, name)) for name in (*SIDES, "status", "place")}
    return (
        vars(schedule)
        | named
        | {"schedule": schedule.name, "awaits": ", and ".join(awaits) or None, "_id": schedule.pk}
    )


def _awaited(schedule: Schedule, step: Schedule | Submittal) -> list[str]:
    return [side for side in schedule.deciders if not getattr(step, f"{side}_confirmed")]


class SchedulePage(SchedulesPage):
    template_name = "settlements/schedule.html"
    actions = dict.fromkeys(("confirm", "end", "submit", "agree"), PARTICIPANT)

    @cached_property
    def schedule(self) -> Schedule:
        return get_object_or_404(self.schedules, pk=self.kwargs["pk"])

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
            submittals=[
                self._shown(each) for each in schedule.submittals.order_by("-day", "-id")[:100]
            ],
            form=QuantityForm(),
            history=trail(schedule),
        )

    def _shown(self, submittal: Submittal) -> dict[str, Any]:
        figures = [
            "—" if wh is None else f"{mwh(wh).normalize():,f}" for wh in submittal.quantities
        ]
        is_timely = submittal.confirmed and submittal.confirmed < window_closes(
            submittal.day, "initial"
        )
        return vars(submittal) | {
            "mw": f"{figures[0]} in every hour" if len(set(figures)) == 1 else "  ".join(figures),
            "awaited": _awaited(self.schedule, submittal),
            "stage": "initial" if is_timely else "final",
        }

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
