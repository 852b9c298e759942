"""Each sponsor and payer sees only its own. Reservations arrive with a staff token."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from django.db import transaction
from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.exceptions import PermissionDenied
from rest_framework.request import Request
from rest_framework.response import Response

from core.access.audit import audit
from core.api.fields import ColumnSerializer, Figure, Money, Written
from core.api.views import Route, WorkedOut, idempotent
from core.files.kinds import Load
from core.files.tables.cells import identifier
from core.files.tables.dates import parse_day
from core.files.tables.rows import Column, Row
from core.values import clock
from core.values.money import ZERO
from core.values.problems import quoted
from crediting.columns import RESERVATION_COLUMNS, SERVICE_COLUMNS, TDF
from crediting.loaders.factors import FactorLoader
from crediting.loaders.reservations import ReservationLoader
from crediting.models import Reservation
from crediting.services import figures, trials
from crediting.services.runs import lock_crediting
from market import cells
from market.rules.periods import Period


class FactorSerializer(serializers.Serializer[Any]):
    upgrade = Written(identifier)
    tdf = Written(TDF, help_text="A signed fraction. Positive is forward.")


class WhatIfSerializer(ColumnSerializer):
    columns: Sequence[Column] = SERVICE_COLUMNS
    factors = FactorSerializer(
        many=True, required=False, help_text="Without them, the grid is used."
    )

    def validate_factors(self, factors: list[dict[str, Any]]) -> list[dict[str, Any]]:
        """As in a file, an exact repeat counts once, and a differing one is refused."""
        firsts: dict[str, dict[str, Any]] = {}
        for factor in factors:
            if firsts.setdefault(factor["upgrade"], factor) != factor:
                raise serializers.ValidationError(
                    f"{quoted(factor['upgrade'])} is given twice, with different TDFs. Keep one."
                )
        return list(firsts.values())


class NewReservationSerializer(WhatIfSerializer):
    columns = RESERVATION_COLUMNS
    update = serializers.BooleanField(
        default=False, help_text="Correct it, or cut it short with an earlier stop."
    )  # type: ignore[assignment]


class FindingSerializer(serializers.Serializer[Any]):
    upgrade = serializers.CharField()
    direction = serializers.ChoiceField(["forward", "reverse"])
    impact_mw = Figure()
    creditable = serializers.ChoiceField(["yes", "no"])
    reason = serializers.CharField()
    but_for_mw = Figure()
    credit = Money()
    is_priced = serializers.BooleanField(help_text="If not, it waits, and its credit is not known.")
    due = serializers.DateField(allow_null=True)

    def to_representation(self, instance: figures.Row) -> dict[str, Any]:
        priced = {"credit": instance["credit"] or ZERO, "is_priced": instance["credit"] is not None}
        return super().to_representation(instance | priced)


class TrialSerializer(serializers.Serializer[Any]):
    total = Money(help_text="At most: no more is charged than the sponsors are owed.")
    waiting = serializers.IntegerField(help_text="Events that cannot be priced, and are not in it.")
    events = FindingSerializer(many=True)


class ReservationSerializer(serializers.Serializer[Any]):
    reservation = serializers.CharField()
    term = serializers.CharField()
    start = serializers.DateTimeField()
    stop = serializers.DateTimeField()
    mw = Figure()
    status = serializers.ChoiceField(["waiting_for_factors", "to_be_determined", "determined"])
    events = FindingSerializer(many=True)


class BalanceQuery(serializers.Serializer[Any]):
    as_of = Written(parse_day, required=False, help_text="By default today.")


class BalanceSerializer(serializers.Serializer[Any]):
    upgrade = serializers.CharField()
    paid = Money()
    interest = Money()
    received = Money()
    balance = Money()


class StatementQuery(serializers.Serializer[Any]):
    month = Written(cells.period, required=False, help_text="Such as 2026-06. By default this one.")


class StatementLineSerializer(serializers.Serializer[Any]):
    role = serializers.ChoiceField(["sponsor", "payer", "base plan"])
    upgrade = serializers.CharField()
    day = serializers.DateField()
    item = serializers.CharField()
    reservation = serializers.CharField(allow_null=True)
    amount = Money()
    belongs_to = serializers.DateField(allow_null=True, help_text="For an adjustment.")
    cause = serializers.CharField(allow_null=True, help_text="For an adjustment.")


def described(reservations: Sequence[Reservation]) -> Any:
    chosen, events = (
        Reservation.objects.filter(pk__in=[each.pk for each in reservations]),
        defaultdict(list),
    )
    for row, _ in figures.events(chosen):
        events[row["_id"]].append(row)
    determined = set(chosen.exclude(determination=None).values_list("pk", flat=True))
    rows = [
        vars(each)
        | {"reservation": each.name, "term": each.term, "events": events[each.pk]}
        | {
            "status": "determined"
            if each.pk in determined
            else "waiting_for_factors"
            if each.factors is None
            else "to_be_determined"
        }
        for each in reservations
    ]
    return ReservationSerializer(rows, many=True).data


class Reservations(Route):
    serializer_class = ReservationSerializer

    def get_queryset(self) -> QuerySet[Reservation]:
        return Reservation.objects.filter(customer=self.caller)

    @extend_schema(
        summary="Your reservations, with their determinations",
        responses=ReservationSerializer(many=True),
    )
    def get(self, request: Request) -> Response:
        return self.get_paginated_response(
            described(self.paginate_queryset(self.get_queryset()) or [])
        )


class WhatIf(Route):
    stores_nothing = True

    @extend_schema(
        summary="What a request would owe", request=WhatIfSerializer, responses=TrialSerializer
    )
    def post(self, request: Request) -> Response:
        asked = self.given(WhatIfSerializer)
        factors = (
            {each["upgrade"]: each["tdf"] for each in asked["factors"]}
            if "factors" in asked
            else None
        )
        events = trials.what_if(asked, factors)
        priced = [each["credit"] for each in events if each["credit"] is not None]
        trial = {"total": sum(priced, ZERO), "waiting": len(events) - len(priced), "events": events}
        return Response(TrialSerializer(trial).data)


class Balances(WorkedOut):
    serializer_class = BalanceSerializer

    @extend_schema(
        summary="Your balances as a sponsor",
        parameters=[BalanceQuery],
        responses=BalanceSerializer(many=True),
    )
    def get(self, request: Request) -> Response:
        day = self.given(BalanceQuery, request.query_params).get("as_of") or clock.today()
        return self.paged(figures.balances(day, party=self.token.organisation_id))


class Statement(WorkedOut):
    serializer_class = StatementLineSerializer

    @extend_schema(
        summary="Your month as a sponsor and a payer",
        parameters=[StatementQuery],
        responses=StatementLineSerializer(many=True),
    )
    def get(self, request: Request) -> Response:
        month = self.given(StatementQuery, request.query_params).get("month") or Period.containing(
            clock.today()
        )
        return self.paged(figures.statement(month, self.token.organisation_id))


class StaffReservations(Route):
    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        super().initial(request, *args, **kwargs)
        if not self.token.is_staff:
            raise PermissionDenied("This route needs a staff token.")

    @extend_schema(
        summary="Staff: record a reservation",
        request=NewReservationSerializer,
        responses={201: ReservationSerializer},
    )
    @idempotent
    def post(self, request: Request) -> Response:
        """With the checks of `load reservations` and `load factors`."""
        values = self.given(NewReservationSerializer)
        caller: Any = self.token  # These loaders only name it in the audit trail.
        load, name = Load(update=values.pop("update"), by=caller), values["reservation"]
        factors = [Row("", 0, {"reservation": name, **each}) for each in values.pop("factors", [])]
        with transaction.atomic():
            lock_crediting()
            ReservationLoader().store_rows([Row("", 0, values)], load)
            load.problems.refuse_if_any()
            FactorLoader().store_rows(factors, load)
            load.problems.refuse_if_any()
            audit(
                "reservation.received",
                reservation := Reservation.objects.get(name=name),
                by=self.token,
            )
        return Response(described([reservation])[0], 201)
