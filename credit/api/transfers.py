"""The API's routes to propose, confirm and follow a transfer."""

from typing import Any

import django_filters
from django.conf import settings
from django.db.models import Q, QuerySet
from drf_spectacular.utils import OpenApiExample, extend_schema
from rest_framework import serializers
from rest_framework.exceptions import PermissionDenied
from rest_framework.request import Request
from rest_framework.response import Response

from core.api.fields import Figure, Money, Written
from core.api.views import idempotent
from core.files.tables.cells import identifier
from core.files.tables.dates import parse_day
from credit.api.base import CustomerRoute, PathSerializer
from credit.columns import MEGAWATTS, TCR_ID
from credit.models import Transfer
from credit.presentation import path_row
from credit.rules.transfers import Effect
from credit.services.transfers import deciding
from credit.services.transfers.effects import items_of, shown_effect, side_of, transfer_data
from credit.services.transfers.proposing import propose_transfer


class WantedSerializer(serializers.Serializer[Any]):
    tcr_id = Written(TCR_ID)
    mw = Written(MEGAWATTS)


class ProposedTransferSerializer(serializers.Serializer[Any]):
    buyer = Written(identifier, help_text="The buyer's customer code.")
    items = serializers.ListSerializer(
        child=WantedSerializer(), allow_empty=False, max_length=settings.TARIFFDESK_MAX_ITEMS
    )  # type: ignore[var-annotated]
    first_day = Written(
        parse_day,
        allow_null=True,
        default=None,
        help_text="At least two days ahead. By default late enough to leave staff a Business Day.",
    )
    last_day = Written(
        parse_day, allow_null=True, default=None, help_text="By default each TCR's last."
    )


class TransferHeaderSerializer(serializers.Serializer[Any]):
    id = serializers.IntegerField()
    status = serializers.ChoiceField(Transfer.Status.values)
    side = serializers.ChoiceField(["seller", "buyer"], help_text="Yours.")
    seller = serializers.CharField()
    buyer = serializers.CharField()
    first_day = serializers.DateField(help_text="Undecided by this day, it lapses.")
    last_day = serializers.DateField()
    note = serializers.CharField(allow_null=True)


class TransferredSerializer(PathSerializer):
    tcr_id = serializers.CharField()
    mw = Figure()
    first_day = serializers.DateField()
    last_day = serializers.DateField()


class TransferSerializer(TransferHeaderSerializer):
    total_before = Money(allow_null=True, help_text="Your own. Null if it could not be tested.")
    total_after = Money(allow_null=True)
    available_before = Money(allow_null=True)
    available_after = Money(allow_null=True)
    available_ahead = Money(
        allow_null=True,
        help_text="If your Total rises: on your lowest usable security of the days ahead.",
    )
    lowest_day = serializers.DateField(allow_null=True, help_text="The first day that has it.")
    items = TransferredSerializer(many=True)


class TransferFilter(django_filters.FilterSet):
    status = django_filters.ChoiceFilter(
        choices=Transfer.Status.choices, method=lambda rows, _, status: rows.currently(status)
    )


class TransferRoute(CustomerRoute):
    serializer_class = TransferSerializer

    def get_queryset(self) -> QuerySet[Transfer]:
        own = Q(seller=self.customer) | Q(buyer=self.customer)
        return Transfer.objects.filter(own).select_related("seller", "buyer")

    def header(self, transfer: Transfer) -> dict[str, Any]:
        return transfer_data(transfer, side_of(transfer, self.customer.pk))

    def answer(self, transfer: Transfer, status: int = 200) -> Response:
        effect = shown_effect(transfer, side_of(transfer, self.customer.pk))
        items = [
            {"tcr_id": item.tcr.tcr_id, **path_row(item.tcr.path), "mw": item.mw}
            | {"first_day": item.first_day, "last_day": item.last_day}
            for item in items_of(transfer)
        ]
        own = effect._asdict() if effect else dict.fromkeys(Effect._fields)
        return Response(self.header(transfer) | own | {"items": items}, status)


class Transfers(TransferRoute):
    filterset_class = TransferFilter

    @extend_schema(
        summary="Your transfers, as seller or buyer", responses=TransferHeaderSerializer(many=True)
    )
    def get(self, request: Request) -> Response:
        return self.listed(self.header)

    @extend_schema(
        summary="Propose to sell TCRs",
        request=ProposedTransferSerializer,
        responses={201: TransferSerializer},
        examples=[
            OpenApiExample(
                "All remaining days",
                {"buyer": "GYPSUM", "items": [{"tcr_id": "T1", "mw": "5.0"}]},
                request_only=True,
            )
        ],
    )
    @idempotent
    def post(self, request: Request) -> Response:
        body = self.given(ProposedTransferSerializer)
        wanted = [(item["tcr_id"], item["mw"]) for item in body["items"]]
        days = body["first_day"], body["last_day"]
        return self.answer(
            propose_transfer(self.customer, body["buyer"], wanted, *days, by=self.token), 201
        )


class OneTransfer(TransferRoute):
    @extend_schema(summary="A transfer, with your own figures")
    def get(self, request: Request, id: int) -> Response:
        return self.answer(self.get_object())


class Confirmation(TransferRoute):
    @extend_schema(summary="Confirm, as the buyer", request=None)
    @idempotent
    def post(self, request: Request, id: int) -> Response:
        if (transfer := self.get_object()).buyer != self.customer:
            raise PermissionDenied("Only the buyer confirms a transfer.")
        deciding.confirm(transfer, by=self.token)
        return self.answer(transfer)


class Cancellation(TransferRoute):
    @extend_schema(summary="Cancel, as either party, before staff decide", request=None)
    @idempotent
    def post(self, request: Request, id: int) -> Response:
        deciding.cancel(transfer := self.get_object(), by=self.token)
        return self.answer(transfer)
