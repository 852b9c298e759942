"""The API's routes for Bilateral Settlement Schedules and their quantities."""

from typing import Any

import django_filters
from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import generics, serializers
from rest_framework.request import Request
from rest_framework.response import Response

from core.api.fields import ColumnSerializer, Figure, Written, WrittenFilter
from core.api.views import Route, idempotent
from core.files.tables.dates import parse_day
from core.values.money import from_units
from core.values.problems import Refused
from settlements.columns import MW, SCHEDULE_TERMS
from settlements.models import Schedule, Submittal
from settlements.models.schedules import SIDES
from settlements.rules.terms import WH_PLACES
from settlements.services import schedules


class NewScheduleSerializer(ColumnSerializer):
    columns = SCHEDULE_TERMS


class ConfirmedSerializer(serializers.Serializer[Any]):
    id = serializers.IntegerField()
    buyer_confirmed = serializers.DateTimeField(allow_null=True)
    seller_confirmed = serializers.DateTimeField(allow_null=True)
    confirmed = serializers.DateTimeField(allow_null=True, help_text="By all who must.")


class ScheduleSerializer(ConfirmedSerializer):
    schedule = serializers.CharField(source="name")
    status = serializers.ChoiceField(["pending", "active", "ended"])
    buyer = serializers.CharField()
    seller = serializers.CharField()
    product = serializers.CharField()
    market = serializers.CharField()
    location = serializers.CharField(allow_null=True)
    reserve_zone = serializers.CharField()
    first_day = serializers.DateField()
    last_day = serializers.DateField(allow_null=True)
    contract = serializers.CharField(allow_null=True)
    ended = serializers.DateTimeField(allow_null=True)


class NewSubmittalSerializer(serializers.Serializer[Any]):
    day = Written(parse_day, help_text="The operating day.")
    mw = serializers.ListField(
        child=Written(MW, allow_null=True),
        max_length=25,
        help_text="One for each of its 23, 24 or 25 hours. Null leaves that hour as it is.",
    )


class Megawatts(Figure):
    def to_representation(self, value: Any) -> Any:
        return f"{from_units(value, WH_PLACES).normalize():f}"


class SubmittalSerializer(ConfirmedSerializer):
    schedule = serializers.IntegerField(source="schedule_id")
    day = serializers.DateField()
    mw = serializers.ListField(child=Megawatts(allow_null=True), source="quantities")
    submitted = serializers.DateTimeField()


class PendingFilter(django_filters.FilterSet):
    pending = django_filters.BooleanFilter("confirmed", "isnull", help_text="Not yet confirmed.")


class SubmittalFilter(PendingFilter):
    schedule = WrittenFilter("schedule__name")
    day = WrittenFilter(parse=parse_day)


class ScheduleRoute(Route):
    serializer_class = ScheduleSerializer

    def get_queryset(self) -> QuerySet[Schedule]:
        return schedules.schedules_of(self.caller)


class Schedules(ScheduleRoute, generics.ListAPIView[Any]):
    """Bilateral Settlement Schedules in which you are the buyer or the seller."""

    filterset_class = PendingFilter

    @extend_schema(
        summary="Register a schedule",
        request=NewScheduleSerializer,
        responses={201: ScheduleSerializer},
    )
    @idempotent
    def post(self, request: Request) -> Response:
        terms, code = self.given(NewScheduleSerializer), self.token.organisation.code
        if (side := next((side for side in SIDES if terms[side] == code), None)) is None:
            raise Refused(f"You are {code}, and must be the buyer or the seller.")
        return Response(
            ScheduleSerializer(schedules.register(terms, side, by=self.token)).data, 201
        )


class OneSchedule(ScheduleRoute, generics.RetrieveAPIView[Any]):
    """One of your Bilateral Settlement Schedules."""


class Confirmation(ScheduleRoute):
    @extend_schema(summary="Confirm a schedule", request=None)
    @idempotent
    def post(self, request: Request, id: int) -> Response:
        schedule = self.get_object()
        schedules.confirm(schedule, schedule.side_of(self.caller), by=self.token)
        return Response(ScheduleSerializer(schedule).data)


class Ending(ScheduleRoute):
    @extend_schema(summary="End a schedule, from the next hour", request=None)
    @idempotent
    def post(self, request: Request, id: int) -> Response:
        schedule = self.get_object()
        schedules.end(schedule, schedule.side_of(self.caller), by=self.token)
        return Response(ScheduleSerializer(schedule).data)


class NewSubmittal(ScheduleRoute):
    @extend_schema(
        summary="Submit or revise a day's quantities",
        request=NewSubmittalSerializer,
        responses={201: SubmittalSerializer},
    )
    @idempotent
    def post(self, request: Request, id: int) -> Response:
        schedule = self.get_object()
        asked, side = self.given(NewSubmittalSerializer), schedule.side_of(self.caller)
        submittal = schedules.submit(schedule, side, asked["day"], asked["mw"], by=self.token)
        return Response(SubmittalSerializer(submittal).data, 201)


class SubmittalRoute(Route):
    serializer_class = SubmittalSerializer

    def get_queryset(self) -> QuerySet[Submittal]:
        return Submittal.objects.filter(schedule__in=schedules.schedules_of(self.caller))


class Submittals(SubmittalRoute, generics.ListAPIView[Any]):
    """The quantities submitted under your schedules."""

    filterset_class = SubmittalFilter


class SubmittalConfirmation(SubmittalRoute):
    @extend_schema(summary="Confirm quantities", request=None)
    @idempotent
    def post(self, request: Request, id: int) -> Response:
        submittal = self.get_object()
        schedules.confirm_submittal(
            submittal, submittal.schedule.side_of(self.caller), by=self.token
        )
        return Response(SubmittalSerializer(submittal).data)
