"""The list of upgrades, and each one's page."""

from collections import defaultdict
from contextlib import suppress
from decimal import Decimal
from functools import cached_property
from typing import Any

from django import forms
from django.db.models import Sum
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse

from core.files.tables.cells import OneOf, Text
from core.files.tables.dates import parse_day
from core.models import AuditEntry
from core.pages.base import Page
from core.pages.listing import Listing
from core.records.previews import previewed
from core.reports.columns import DAY, INTEGER, MEGAWATTS, MONEY, TEXT, table_of
from core.reports.options import Choice, Day, Known, Options, Parsed
from core.values import clock
from core.values.money import ZERO
from core.values.problems import Refused
from crediting.columns import MW
from crediting.models import Correction, Need, RollIn, Study, Upgrade
from crediting.models.upgrades import Direction
from crediting.reports import BALANCE_SCHEMA
from crediting.services import figures, upgrades
from crediting.services.runs import restored_stacks
from crediting.services.waits import waiting_upgrades
from crediting.views import charts

SCHEMA = dict.fromkeys(("upgrade", "status", "kind"), TEXT) | {"in_service": DAY}
SCHEMA |= dict.fromkeys(("cost", "received", "balance"), MONEY) | {
    "repaid": MEGAWATTS,
    "_id": INTEGER,
}
ABOUT_UPGRADES = [model._meta.label_lower for model in (Upgrade, Need, RollIn)]


class NeedForm(Options):
    study = Known(Study, "name", label="Found needed by")
    capacity_added = Parsed(MW, label="Capacity added (MW)")
    direction = Choice(
        OneOf(Direction.values), default="forward", help_text="Reverse if its factors are negative."
    )
    base_forward_flow = Parsed(MW, required=False, help_text="MW, if it replaced a facility.")
    reason = Parsed(Text(2_000), widget=forms.TextInput({"size": 30}))


class RollInForm(Options):
    day = Day(label="Roll in on")
    owner = Parsed(label="Transmission Owner", help_text="It pays every balance off.")
    reason = Parsed(Text(2_000), widget=forms.TextInput({"size": 30}))


class UpgradeList(Page):
    template_name = "crediting/upgrades.html"
    permission_required = "crediting.view_upgrade"

    def get(self, request: HttpRequest) -> HttpResponse:
        owed: dict[int, Decimal] = defaultdict(Decimal)
        problems = []
        try:
            for row in figures.balances(clock.today()):
                owed[row["_upgrade"]] += row["balance"]
        except Refused as refusal:
            problems = refusal.problems
        waiting = {each.upgrade.pk for each in waiting_upgrades()}
        rows = [
            _row(each, each.received or ZERO, owed.get(each.pk), is_waiting=each.pk in waiting)
            for each in Upgrade.objects.annotate(received=Sum("bookings__charged")).order_by("name")
        ]
        listing = Listing(
            request,
            "upgrades",
            table_of(SCHEMA, rows).sort_by([("balance", "descending")]),
            links=dict.fromkeys(
                ("upgrade", "balance"), lambda row: reverse("upgrade", args=[row["_id"]])
            ),
            units={"repaid": "%"},
            filters=["status", "kind"],
            totals=["cost", "received", "balance"],
            empty="There are none. Load studies first, then upgrades and their sponsors.",
        )
        return self.page(
            "Upgrades", listing=listing, problems=problems, corrections=Correction.objects.count()
        )


def _row(
    upgrade: Upgrade, received: Decimal, balance: Decimal | None, *, is_waiting: bool
) -> dict[str, Any]:
    today = clock.today()
    statuses = {
        "waiting": is_waiting,
        "rolled in": upgrade.rolled_in and upgrade.rolled_in <= today,
        "repaid": balance == 0,
        "retired": upgrade.retired and upgrade.retired <= today,
        "not found needed": not upgrade.original_study_id,
        "earning": True,
    }
    share = (
        None
        if balance is None or not received + balance
        else round(100 * received / (received + balance), 1)
    )
    own = {
        "upgrade": upgrade.name,
        "status": next(name for name, holds in statuses.items() if holds),
    }
    return (
        vars(upgrade)
        | own
        | {"received": received, "balance": balance, "repaid": share, "_id": upgrade.pk}
    )


class UpgradePage(Page):
    template_name = "crediting/upgrade.html"
    permission_required = "crediting.view_upgrade"
    actions = dict.fromkeys(("need", "roll_in"), "crediting.change_upgrade")

    @cached_property
    def upgrade(self) -> Upgrade:
        return get_object_or_404(Upgrade.with_voided, pk=self.kwargs["pk"])

    def get(self, request: HttpRequest, pk: int) -> HttpResponse:
        upgrade, day, context = self.upgrade, clock.today(), dict[str, Any]()
        with suppress(ValueError):
            day = parse_day(request.GET.get("from", ""))
        try:
            balances = table_of(BALANCE_SCHEMA, figures.balances(clock.today(), [pk])).drop_columns(
                "upgrade"
            )
            context["listing"] = Listing(
                request,
                "sponsors",
                balances,
                totals=list(figures.SUMS),
                empty="No sponsor has paid for it.",
            )
        except Refused as refusal:
            context["problems"] = refusal.problems
        stacks = restored_stacks(charts.hours_from(day), {})
        return self.page(
            f"Upgrade {upgrade}",
            trail=[("Upgrades", reverse("upgrades"))],
            upgrade=upgrade,
            day=day,
            today=clock.today(),
            is_corrected=upgrade.corrections.exists(),
            long_term=charts.long_term_chart(stacks, pk),
            hourly=charts.hourly_chart(stacks, pk),
            need=NeedForm(initial=vars(upgrade)),
            roll_in=RollInForm(),
            history=AuditEntry.objects.filter(subject_type__in=ABOUT_UPGRADES, subject_id=str(pk)),
            waits=[each.words for each in waiting_upgrades() if each.upgrade == upgrade],
            **context,
        )

    @previewed("Record the finding")
    def do_need(self) -> str:
        upgrades.record_need(self.upgrade, **self.given(NeedForm), by=self.user)
        return "Recorded. It earns from that study on."

    @previewed("Roll into rates")
    def do_roll_in(self) -> str:
        upgrades.roll_in(self.upgrade, **self.given(RollInForm), by=self.user)
        return "Recorded. The upgrade-credits job pays the balances off when the day comes."
