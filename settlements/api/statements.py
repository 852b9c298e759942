"""The API's routes for an owner's settlement statements."""

from typing import Any

import django_filters
from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from core.api.fields import Figure, Money, WrittenFilter
from core.api.views import Route
from core.files.tables.dates import parse_day
from settlements.models import Statement
from settlements.services.statements import line_rows, summary_of, without_lines


class SettlementSummarySerializer(serializers.Serializer[Any]):
    id = serializers.IntegerField()
    day = serializers.DateField()
    version = serializers.IntegerField()
    stage = serializers.ChoiceField(["initial", "final"])
    amount = Money(help_text="For the whole day. Positive is paid to you.")
    booked = Money(help_text="The difference from the version before.")
    cause = serializers.CharField(allow_null=True, help_text="Why this version was made.")


class SettlementLineSerializer(serializers.Serializer[Any]):
    hour_start = serializers.DateTimeField()
    item = serializers.CharField()
    reference = serializers.CharField(allow_null=True)
    mwh = Figure()
    price = Figure(allow_null=True)
    amount = Money(allow_null=True, help_text="Null for a reserve obligation.")
    booked = Money()
    workings = serializers.CharField()


class SettlementStatementSerializer(SettlementSummarySerializer):
    lines = SettlementLineSerializer(many=True)


class DayFilter(django_filters.FilterSet):
    day = WrittenFilter("settlement__day", parse=parse_day)


class StatementRoute(Route):
    def get_queryset(self) -> QuerySet[Statement]:
        return without_lines(Statement.objects.filter(owner=self.caller))


class Statements(StatementRoute):
    filterset_class = DayFilter

    @extend_schema(
        summary="Every version of your settlement statements",
        responses=SettlementSummarySerializer(many=True),
    )
    def get(self, request: Request) -> Response:
        return self.listed(lambda each: SettlementSummarySerializer(summary_of(each)).data)


class OneStatement(StatementRoute):
    @extend_schema(summary="A statement with its lines", responses=SettlementStatementSerializer)
    def get(self, request: Request, id: int) -> Response:
        statement = self.get_object()
        lines = list(line_rows(statement.settlement, self.caller))
        return Response(
            SettlementStatementSerializer(summary_of(statement) | {"lines": lines}).data
        )
