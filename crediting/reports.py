"""The reports of upgrade crediting."""

import re
from collections.abc import Mapping
from datetime import date
from typing import Any

import pyarrow as pa
from django.urls import reverse

from core.files.tables.cells import OneOf, Text
from core.files.tables.rows import parse_cell
from core.models import Organisation
from core.reports.columns import DAY, INTEGER, MEGAWATTS, MONEY, PRICE, TEXT, table_of
from core.reports.kinds import Report, Request, reports
from core.reports.options import Choice, Day, Known, Options, Parsed, Time
from core.values import clock
from core.values.problems import listed
from crediting.columns import SERVICE_COLUMNS, TDF
from crediting.models import Correction, Reservation, Study, Upgrade
from crediting.models.reservations import PROFILES
from crediting.services import figures, previews, trials
from crediting.services.lines import Ledger
from market import cells

FINDING_SCHEMA = {
    "upgrade": TEXT,
    "direction": TEXT,
    "impact_mw": PRICE,
    "creditable": TEXT,
    "reason": TEXT,
}
FINDING_SCHEMA |= {"but_for_mw": PRICE, "credit": MONEY, "due": DAY}
EVENT_SCHEMA = {"reservation": TEXT, **FINDING_SCHEMA, "booked": TEXT, "late": TEXT, "_id": INTEGER}
BALANCE_SCHEMA = {
    "upgrade": TEXT,
    "sponsor": TEXT,
    **dict.fromkeys(figures.SUMS, MONEY),
    "_upgrade": INTEGER,
}
LINE_SCHEMA = dict.fromkeys(("party", "role", "upgrade"), TEXT) | {"day": DAY, "item": TEXT}
LINE_SCHEMA |= {"reservation": TEXT, "amount": MONEY, "belongs_to": DAY, "cause": TEXT}
PARSERS = {column.name: column.parse for column in SERVICE_COLUMNS}


def _tell_of_corrections(request: Request) -> None:
    if names := listed(sorted(set(Correction.objects.values_list("upgrade__name", flat=True)))):
        request.notes.append(
            f"Corrections to {names} have yet to be booked, and are not all in this."
        )


@reports.register
class EventsReport(Report):
    name = "creditable-events"
    title = "Creditable events"
    help = "Each factor of each determined reservation: whether it is an event, and its credit."
    permission = "crediting.view_reservation"
    when_empty = "Nothing is determined. Load reservations and factors, then run upgrade-credits."

    class options(Options):
        upgrade = Known(Upgrade, "name", required=False)
        customer = Known(Organisation, "code", required=False)

    def build(self, request: Request) -> pa.Table:
        upgrade, customer = request.options["upgrade"], request.options["customer"]
        _tell_of_corrections(request)
        chosen = customer.reservations.all() if customer else Reservation.objects.all()
        if waiting := list(chosen.filter(factors=None).values_list("name", flat=True)):
            request.notes.append(f"Not judged, because they wait for factors: {listed(waiting)}.")
        return table_of(
            EVENT_SCHEMA, (row for row, _ in figures.events(chosen, upgrade and upgrade.pk))
        )

    def link(self, row: Mapping[str, Any], options: Mapping[str, Any]) -> str:
        return reverse("reservation", args=[row["_id"]])


@reports.register
class BalancesReport(Report):
    name = "sponsor-balances"
    title = "Sponsor balances"
    help = "What each sponsor paid, with interest up to the day, less credits received."
    permission = "crediting.view_upgrade"
    when_empty = "No sponsor had paid by that day."

    class options(Options):
        as_of = Day(initial=clock.today, help_text="The day of the balance.")

    def build(self, request: Request) -> pa.Table:
        _tell_of_corrections(request)
        return table_of(BALANCE_SCHEMA, figures.balances(request.options["as_of"]))

    def link(self, row: Mapping[str, Any], options: Mapping[str, Any]) -> str:
        return reverse("upgrade", args=[row["_upgrade"]])


@reports.register
class StatementReport(Report):
    name = "upgrade-statement"
    title = "Upgrade statements"
    help = "A month's statement for each sponsor and payer, with its adjustments apart."
    permission = "crediting.view_upgrade"

    class options(Options):
        month = Parsed(
            cells.period,
            metavar="MONTH",
            initial=lambda: f"{clock.today():%Y-%m}",
            help_text="Such as 2026-06.",
        )
        party = Known(Organisation, "code", required=False, help_text="By default everyone.")

    def build(self, request: Request) -> pa.Table:
        party = request.options["party"]
        return table_of(
            LINE_SCHEMA, figures.statement(request.options["month"], party and party.pk)
        )


@reports.register
class AdjustmentsReport(Report):
    name = "upgrade-adjustments"
    title = "Upgrade adjustments"
    help = "What corrections and late inputs have changed for each party, and why."
    permission = "crediting.view_upgrade"
    when_empty = "There are no adjustments."

    class options(Options):
        since = Day(required=False, help_text="The first day of booking. By default all.")
        upgrade = Known(Upgrade, "name", required=False)
        party = Known(Organisation, "code", required=False, help_text="By default everyone.")
        show = Choice(
            OneOf(["booked", "pending"]),
            default="booked",
            help_text="Pending is the first open day's, as they will be.",
        )

    def build(self, request: Request) -> pa.Table:
        options = request.options
        party, upgrade = (options[name] and options[name].pk for name in ("party", "upgrade"))
        if options["show"] == "pending":
            rows = previews.coming_adjustments(party, upgrade)
        else:
            _tell_of_corrections(request)
            ledger = Ledger(options["since"] or date.min, date.max, party, upgrade)
            rows = figures.described(ledger.adjustments(), "detail")
        rows.sort(key=lambda row: (-row["day"].toordinal(), row["upgrade"], row["party"]))
        return table_of(LINE_SCHEMA, rows)


def factor_list(text: str) -> dict[str, Any]:
    pairs = [pair.rpartition("=") for pair in re.split(r"\s*[,;]\s*", Text(10_000)(text))]
    if not all(name for name, _, _ in pairs):
        raise ValueError("expected factors such as U1=0.25, U2=-0.1")
    return {name.strip(): parse_cell(TDF, tdf.strip()) for name, _, tdf in pairs}


@reports.register
class WhatIfReport(Report):
    name = "upgrade-what-if"
    title = "What a reservation would owe"
    help = "The most that a request would owe on today's stacks. Nothing is stored."
    permission = "crediting.view_upgrade"
    when_empty = "It has no impact on any upgrade."

    class options(Options):
        term = Choice(OneOf(["short", "long"]))
        start = Time()
        stop = Time()
        mw = Parsed(PARSERS["mw"], label="MW", metavar="MW")
        rate = Parsed(PARSERS["rate"], required=False, help_text="$/MW, for short-term service.")
        profile = Choice(OneOf(PROFILES), default="all")
        source = Parsed(required=False, help_text="A bus of the grid.")
        sink = Parsed(required=False)
        factors = Parsed(
            factor_list, required=False, help_text="In place of buses: U1=0.25, U2=-0.1"
        )

    def build(self, request: Request) -> pa.Table:
        return table_of(FINDING_SCHEMA, trials.what_if(request.options, request.options["factors"]))


@reports.register
class NeedReport(Report):
    name = "n-1"
    title = "N-1 check"
    help = (
        "With an upgrade removed and a study's service added: each overload after any one outage."
    )
    permission = "crediting.view_upgrade"
    when_empty = "Nothing is overloaded without it, so this study does not need it."

    class options(Options):
        upgrade = Known(Upgrade, "name")
        study = Known(Study, "name")

    def build(self, request: Request) -> pa.Table:
        schema = {"outage": TEXT, "line": TEXT} | dict.fromkeys(
            ("rating_mw", "flow_before_mw", "flow_mw"), MEGAWATTS
        )
        return table_of(
            schema,
            trials.need_check(request.options["upgrade"], request.options["study"], request.notes),
        )
