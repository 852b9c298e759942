"""The pages of pre-existing contracts and grandfathered agreements, for staff and their parties."""

from collections.abc import Iterable, Iterator, Mapping
from datetime import date
from decimal import Decimal
from functools import cached_property, partial
from itertools import cycle
from typing import Any

import pyarrow as pa
from django import forms
from django.db.models import Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse

from core.access.audit import trail
from core.files.tables.cells import OneOf
from core.pages.base import TRADER, Page
from core.pages.listing import Listing
from core.pages.query_listing import QueryListing, first_where
from core.reports.columns import DAY, ENERGY, INTEGER, TEXT, TIME, table_of
from core.reports.options import Choice, Day, Options, Parsed
from core.values import clock
from core.values.problems import Problem, Refused, counted
from market.rules.calendar import hour_start, hours_of
from settlements.columns import MW
from settlements.models import Agreement, CarveOutSchedule, Contract
from settlements.models.schedules import SIDES
from settlements.models.terms import AmendableTerm
from settlements.rules.carve_outs import COMMIT_STATUSES
from settlements.services import carve_outs, contracts
from settlements.views.schedules import megawatts, schedule_listing

TERMS_SCHEMA = {"mw_today": ENERGY, "first_day": DAY, "last_day": DAY, "_id": INTEGER}
MW_STORED = pa.decimal128(18, 6)
HOURLY = ("scheduled_mw", "offered_mw", "actual_mwh")


class RequestForm(Options):
    seller = Parsed(help_text="Its code. You are the buyer.")
    source = Parsed(help_text="Of your transmission reservation.")
    max_mw = Parsed(MW, label="Most MW in an hour")
    first_day = Day()
    last_day = Day(required=False)


class MeetingForm(Options):
    meeting = Day(label="Day of the meeting")


def _hourly_field(label: str, help_text: str) -> Parsed:
    widget = forms.TextInput()
    return Parsed(megawatts, label=label, required=False, widget=widget, help_text=help_text)


class CarveOutForm(Options):
    day = Day(label="Operating day")
    scheduled_mw = _hourly_field("Scheduled MW", "One figure, or one for each hour.")
    offered_mw = _hourly_field("Offered MW", "The source's whole offer.")
    commit_status = Choice(OneOf(COMMIT_STATUSES), blank="—")
    e_tag = Parsed(required=False, label="E-Tag", help_text="If an end is external.")
    actual_mwh = _hourly_field("Transacted MWh", "After the day. Blanks stay as they are.")


def _terms_rows(found: Iterable[AmendableTerm], *named: str) -> Iterator[dict[str, Any]]:
    """The terms as amended, which only Python can work out."""
    today = clock.today()
    for each in found:
        limit = each.limit_on(today)
        yield {name: str(getattr(each, name)) for name in ("name", *named)} | {
            "mw_today": None if limit is None else round(limit, 3),
            "first_day": each.first_day,
            "last_day": each.ends,
            "_id": each.pk,
        }


def _limits(request: HttpRequest, terms: AmendableTerm) -> Listing:
    rows = (
        {
            "first_day": each.first_day,
            "last_day": None if each.last_day == date.max else each.last_day,
            "max_mw": round(each.max_mw, 3),
        }
        for each in terms.stretches
    )
    schema = {"first_day": DAY, "last_day": DAY, "max_mw": ENERGY}
    headings = {"max_mw": "Most MW in an hour"}
    return Listing(request, "limits", table_of(schema, rows), headings=headings, is_fixed=True)


class ContractList(Page):
    template_name = "settlements/contracts.html"
    permission_required = "settlements.view_contract"
    for_participants = True
    actions = {"ask": TRADER}

    def get(self, request: HttpRequest) -> HttpResponse:
        found = self.visible(contracts.with_terms(Contract.objects.all()), *SIDES)
        found = found.order_by(first_where(Q(status=Contract.Status.REQUESTED)), "name")
        named = ("status", *SIDES, "source")
        schema = dict.fromkeys(("name", *named), TEXT) | TERMS_SCHEMA
        listing = Listing(
            request,
            "contracts",
            table_of(schema, _terms_rows(found, *named)),
            links={"name": lambda row: reverse("contract", args=[row["_id"]])},
            headings={"name": "Contract", "mw_today": "Most MW today"},
            empty="There are none. A buyer asks for one to be verified, or a manager loads it.",
        )
        return self.page("Pre-existing contracts", listing=listing, form=RequestForm())

    def do_ask(self) -> Contract:
        assert self.user.organisation
        terms = self.given(RequestForm)
        return contracts.request_verification(self.user.organisation, terms, by=self.user)


class ContractPage(Page):
    template_name = "settlements/contract.html"
    permission_required = "settlements.view_contract"
    for_participants = True
    actions = dict.fromkeys(("meet", "verify", "decline"), "settlements.add_contract")

    @cached_property
    def contract(self) -> Contract:
        own = self.visible(contracts.with_terms(Contract.with_voided.all()), *SIDES)
        return get_object_or_404(own, pk=self.kwargs["pk"])

    def get(self, request: HttpRequest, pk: int) -> HttpResponse:
        contract = self.contract
        return self.page(
            f"Contract {contract}",
            trail=[("Pre-existing contracts", reverse("contracts"))],
            contract=contract,
            is_open=contract.status == Contract.Status.REQUESTED and not contract.voided,
            form=MeetingForm(),
            limits=_limits(request, contract),
            schedules=schedule_listing(request, contract.schedules.all()),
            history=trail(contract),
        )

    def do_meet(self) -> str:
        contracts.call_meeting(self.contract, self.given(MeetingForm)["meeting"], by=self.user)
        return "The meeting is recorded."

    def do_verify(self) -> str:
        contracts.decide(self.contract, self.reason(), is_verified=True, by=self.user)
        return "Verified. The buyer can now register schedules under it."

    def do_decline(self) -> str:
        contracts.decide(self.contract, self.reason(), is_verified=False, by=self.user)
        return "Declined."


class GfaList(Page):
    template_name = "settlements/gfas.html"
    permission_required = "settlements.view_agreement"
    for_participants = True

    def get(self, request: HttpRequest) -> HttpResponse:
        found = self.visible(carve_outs.with_terms(Agreement.objects.all()), "owner")
        named = ("owner", "source", "sink")
        schema = dict.fromkeys(("name", *named), TEXT) | TERMS_SCHEMA
        listing = Listing(
            request,
            "gfas",
            table_of(schema, _terms_rows(found, *named)),
            links={"name": lambda row: reverse("gfa", args=[row["_id"]])},
            headings={"name": "Agreement", "mw_today": "Most MW today"},
            filters=["owner"],
            empty="There are none. Staff enter the agreements that are carved out.",
        )
        return self.page("Grandfathered agreements", listing=listing)


class GfaPage(Page):
    template_name = "settlements/gfa.html"
    permission_required = "settlements.view_agreement"
    for_participants = True
    actions = {"submit": TRADER}

    @cached_property
    def agreement(self) -> Agreement:
        own = self.visible(carve_outs.with_terms(Agreement.with_voided.all()), "owner")
        return get_object_or_404(own, pk=self.kwargs["pk"])

    def get(self, request: HttpRequest, pk: int) -> HttpResponse:
        agreement = self.agreement
        schema = {"hour_starting": TIME, "source": TEXT, "sink": TEXT}
        schema |= dict.fromkeys(HOURLY, ENERGY) | {"commit_status": TEXT, "e_tag": TEXT}
        hours = QueryListing(
            request,
            "hours",
            CarveOutSchedule.objects.filter(agreement=agreement).standing().order_by("-hour"),
            schema | {"_hour": INTEGER} | {f"_{name}": MW_STORED for name in HOURLY},
            sources={"source": "source__name", "sink": "sink__name", "_hour": "hour"}
            | {f"_{name}": name for name in HOURLY},
            computed={"hour_starting": lambda row: hour_start(row["_hour"])}
            | {name: partial(_to_kwh, f"_{name}") for name in HOURLY},
            headings={"actual_mwh": "Transacted MWh", "e_tag": "E-Tag"},
            filters=["commit_status"],
            empty="No hour is scheduled.",
            per_page=25,
        )
        return self.page(
            f"Agreement {agreement}",
            trail=[("Grandfathered agreements", reverse("gfas"))],
            agreement=agreement,
            form=CarveOutForm(),
            limits=_limits(request, agreement),
            hours=hours,
            history=trail(agreement),
        )

    def do_submit(self) -> str:
        agreement, hours = self.agreement, _hours_of(self.given(CarveOutForm))
        stored = carve_outs.submit_hours(agreement, hours, by=self.user)
        return f"{counted(len(stored), 'hour')} submitted."


def _to_kwh(column: str, row: Mapping[str, Any]) -> Decimal | None:
    return None if row[column] is None else round(row[column], 3)


def _hours_of(asked: Mapping[str, Any]) -> list[dict[str, Any]]:
    """The form's day as a row for each hour. A single figure stands for every hour."""
    hours = hours_of(asked["day"])
    texts = {name: asked[name] for name in ("commit_status", "e_tag")}
    rows = [{"hour_start": hour_start(hour)} | texts for hour in hours]
    for name in HOURLY:
        figures = asked[name] or [None]
        if len(figures) not in (1, len(hours)):
            message = f"has {len(figures)} values, and {asked['day']} has {len(hours)} hours."
            raise Refused(Problem(message, column=name))
        for row, figure in zip(rows, cycle(figures), strict=False):
            row[name] = figure
    return rows
