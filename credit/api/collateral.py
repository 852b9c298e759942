"""Notices, returns and statements."""

from typing import Any

import django_filters
from django.db.models import QuerySet
from django.http import HttpResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.exceptions import NotFound
from rest_framework.request import Request
from rest_framework.response import Response

from core.api.fields import Money, Written
from core.api.views import idempotent
from core.files.tables.cells import MONEY_ABOVE_ZERO, Text, identifier
from core.files.tables.dates import parse_day
from core.models import Duty
from core.pages.listing import attachment
from credit.api.base import CustomerRoute
from credit.documents import STATEMENT_TYPES, statement
from credit.models import Notice, Requirement, SecurityReturn
from credit.services import returns
from credit.services.notices import steps
from credit.services.notices.notifications import notice_data
from credit.services.recalculation import bring_notices_up_to_today

SENT = [status for status in Notice.Status.values if status != "draft"]


class NoticeSerializer(serializers.Serializer[Any]):
    id = serializers.IntegerField()
    status = serializers.ChoiceField(SENT)
    amount = Money()
    outstanding = Money(help_text="What it still calls for.")
    issued = serializers.DateTimeField()
    received = serializers.DateTimeField()
    due = serializers.DateTimeField()
    awaits_delivery = serializers.BooleanField(
        help_text="Its mail has not left, so `received` and `due` are the earliest they can be."
    )
    dispute = serializers.CharField(allow_null=True)


class DisputeSerializer(serializers.Serializer[Any]):
    reason = Written(Text(2_000))


class NoticeFilter(django_filters.FilterSet):
    status = django_filters.ChoiceFilter(
        choices=[(each, each) for each in SENT],
        method=lambda rows, _, status: rows.currently(status),
    )


class NoticeRoute(CustomerRoute):
    serializer_class = NoticeSerializer
    duty = Duty.TREASURY

    def get_queryset(self) -> QuerySet[Notice]:
        return Notice.objects.sent().filter(customer=self.customer)


class Notices(NoticeRoute):
    filterset_class = NoticeFilter

    @extend_schema(summary="Your shortfall notices", responses=NoticeSerializer(many=True))
    def get(self, request: Request) -> Response:
        bring_notices_up_to_today([self.customer.pk])
        return self.listed(notice_data)


class Dispute(NoticeRoute):
    @extend_schema(summary="Dispute a notice. Its clock keeps running", request=DisputeSerializer)
    @idempotent
    def post(self, request: Request, id: int) -> Response:
        notice = self.get_object()
        steps.dispute(notice, self.given(DisputeSerializer)["reason"], by=self.token)
        return Response(notice_data(notice))


class ReturnSerializer(serializers.Serializer[Any]):
    id = serializers.IntegerField(read_only=True)
    status = serializers.ChoiceField(SecurityReturn.Status.values, read_only=True)
    amount = Written(MONEY_ABOVE_ZERO, help_text="In dollars, up to what is available.")
    security_id = Written(
        identifier,
        allow_null=True,
        default=None,
        help_text="The instrument to take it from. By default cash goes first.",
    )
    requested = serializers.DateTimeField(read_only=True)
    note = serializers.CharField(read_only=True, allow_null=True)


class ReturnFilter(django_filters.FilterSet):
    status = django_filters.ChoiceFilter(choices=SecurityReturn.Status.choices)


class ReturnRoute(CustomerRoute):
    serializer_class = ReturnSerializer
    duty = Duty.TREASURY

    def get_queryset(self) -> QuerySet[SecurityReturn]:
        return SecurityReturn.objects.filter(customer=self.customer).select_related("first_from")


class Returns(ReturnRoute):
    filterset_class = ReturnFilter

    @extend_schema(summary="Your returns", responses=ReturnSerializer(many=True))
    def get(self, request: Request) -> Response:
        return self.listed(returns.return_data)

    @extend_schema(summary="Ask for security back", responses={201: ReturnSerializer})
    @idempotent
    def post(self, request: Request) -> Response:
        asked = self.given(ReturnSerializer)
        made = returns.request_return(
            self.customer, asked["amount"], asked["security_id"], by=self.token
        )
        return Response(returns.return_data(made), 201)


class OneReturn(ReturnRoute):
    @extend_schema(summary="A return")
    def get(self, request: Request, id: int) -> Response:
        return Response(returns.return_data(self.get_object()))


class ReturnCancellation(ReturnRoute):
    @extend_schema(summary="Cancel a return that has not been paid", request=None)
    @idempotent
    def post(self, request: Request, id: int) -> Response:
        returns.cancel_return(made := self.get_object(), by=self.token)
        return Response(returns.return_data(made))


class StatementQuery(serializers.Serializer[Any]):
    format = serializers.ChoiceField(list(STATEMENT_TYPES), default="pdf")
    day = Written(parse_day, required=False, help_text="By default that of the latest run.")


class Statement(CustomerRoute):
    def perform_content_negotiation(self, request: Request, force: bool = False) -> Any:
        return super().perform_content_negotiation(request, force=True)  # Errors stay JSON.

    @extend_schema(
        summary="Your daily statement",
        parameters=[StatementQuery],
        responses={(200, kind): OpenApiTypes.BINARY for kind in STATEMENT_TYPES.values()},
    )
    def get(self, request: Request) -> HttpResponse:
        asked = self.given(StatementQuery, request.query_params)
        own = Requirement.objects.filter(customer=self.customer)
        requirement = own.of_record(asked["day"]) if "day" in asked else own.current().first()
        if requirement is None:
            raise NotFound("There is no run for that day.")
        name, content = statement(requirement, asked["format"])
        return attachment(content, name, STATEMENT_TYPES[asked["format"]])
