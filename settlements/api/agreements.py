"""The API's routes for pre-existing contracts, grandfathered agreements and their schedules."""

from datetime import date, datetime
from typing import Any

import django_filters
from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import generics, serializers
from rest_framework.request import Request
from rest_framework.response import Response

from core.api.fields import ColumnSerializer, Figure, WrittenFilter
from core.api.views import Route, idempotent
from core.files.tables.dates import parse_day
from market.rules.calendar import hour_start, hours_of
from settlements.columns import CONTRACT_REQUEST, SUBMITTED_HOUR
from settlements.models import Agreement, CarveOutSchedule, Contract
from settlements.rules.amendments import Stretch
from settlements.services import carve_outs, contracts

MOST_HOURS = 31 * 24 + 1


class LimitSerializer(serializers.Serializer[Any]):
    first_day = serializers.DateField()
    last_day = serializers.SerializerMethodField()
    max_mw = Figure(normalize_output=True)

    def get_last_day(self, stretch: Stretch) -> date | None:
        return None if stretch.last_day == date.max else stretch.last_day


class TermsSerializer(serializers.Serializer[Any]):
    id = serializers.IntegerField()
    first_day = serializers.DateField()
    last_day = serializers.DateField(source="ends", allow_null=True, help_text="As amended.")
    limits = LimitSerializer(source="stretches", many=True, help_text="The days in force.")

    def get_fields(self) -> dict[str, Any]:
        return super().get_fields() | {"source": serializers.CharField()}


class ContractSerializer(TermsSerializer):
    contract = serializers.CharField(source="name")
    status = serializers.CharField(help_text="requested, verified or declined.")
    buyer = serializers.CharField()
    seller = serializers.CharField()
    requested = serializers.DateField(allow_null=True)
    meeting = serializers.DateField(allow_null=True)


class ContractRequestSerializer(ColumnSerializer):
    columns = CONTRACT_REQUEST


class GfaSerializer(TermsSerializer):
    gfa = serializers.CharField(source="name")
    owner = serializers.CharField()
    sink = serializers.CharField()


class NewGfaHourSerializer(ColumnSerializer):
    columns = SUBMITTED_HOUR


class NewGfaHoursSerializer(serializers.Serializer[Any]):
    hours = serializers.ListField(child=NewGfaHourSerializer(), min_length=1, max_length=MOST_HOURS)


class GfaHourSerializer(serializers.Serializer[Any]):
    gfa = serializers.CharField(source="agreement")
    hour_start = serializers.SerializerMethodField()
    sink = serializers.CharField()
    scheduled_mw = Figure(normalize_output=True)
    actual_mwh = Figure(normalize_output=True, allow_null=True)
    offered_mw = Figure(normalize_output=True, allow_null=True)
    commit_status = serializers.CharField()
    e_tag = serializers.CharField()

    def get_fields(self) -> dict[str, Any]:
        return super().get_fields() | {"source": serializers.CharField()}

    def get_hour_start(self, row: CarveOutSchedule) -> datetime:
        return hour_start(row.hour)


class GfaHoursSerializer(serializers.Serializer[Any]):
    hours = GfaHourSerializer(many=True)


class GfaHourFilter(django_filters.FilterSet):
    gfa = WrittenFilter("agreement__name")
    day = WrittenFilter(parse=parse_day, method="of_day", help_text="The operating day.")

    def of_day(self, rows: QuerySet[Any], _: str, day: date) -> QuerySet[Any]:
        return rows.filter(hour__gte=hours_of(day).start, hour__lt=hours_of(day).stop)


class ContractRoute(Route):
    serializer_class = ContractSerializer

    def get_queryset(self) -> QuerySet[Contract]:
        return contracts.contracts_of(self.caller)


class Contracts(ContractRoute, generics.ListAPIView[Any]):
    """Pre-existing contracts in which you are the buyer or the seller."""

    @extend_schema(
        summary="As its buyer, ask staff to verify a contract",
        request=ContractRequestSerializer,
        responses={201: ContractSerializer},
    )
    @idempotent
    def post(self, request: Request) -> Response:
        terms = self.given(ContractRequestSerializer)
        contract = contracts.request_verification(self.token.organisation, terms, by=self.token)
        return Response(ContractSerializer(contract).data, 201)


class OneContract(ContractRoute, generics.RetrieveAPIView[Any]):
    """One of your pre-existing contracts."""


class GfaRoute(Route):
    serializer_class = GfaSerializer

    def get_queryset(self) -> QuerySet[Agreement]:
        return carve_outs.with_terms(Agreement.objects.filter(owner=self.caller))


class Gfas(GfaRoute, generics.ListAPIView[Any]):
    """Grandfathered agreements for which you are the Responsible Entity."""


class OneGfa(GfaRoute, generics.RetrieveAPIView[Any]):
    """One of your grandfathered agreements."""


class NewGfaHours(GfaRoute):
    @extend_schema(
        summary="Schedule hours, or add the energy transacted",
        request=NewGfaHoursSerializer,
        responses={201: GfaHoursSerializer},
    )
    @idempotent
    def post(self, request: Request, id: int) -> Response:
        agreement = self.get_object()
        hours = self.given(NewGfaHoursSerializer)["hours"]
        stored = carve_outs.submit_hours(agreement, hours, by=self.token)
        return Response(GfaHoursSerializer({"hours": stored}).data, 201)


class GfaHours(Route, generics.ListAPIView[Any]):
    """The carve-out schedules of your agreements, as they now stand."""

    serializer_class = GfaHourSerializer
    filterset_class = GfaHourFilter

    def get_queryset(self) -> QuerySet[CarveOutSchedule]:
        own = CarveOutSchedule.objects.filter(agreement__owner=self.caller)
        return own.standing().select_related("agreement", "source", "sink")
