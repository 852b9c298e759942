from typing import Any

from django.db.models import Exists, OuterRef, QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from core.api.fields import Figure, Money, WrittenFilter
from core.values import clock
from credit.api.base import CustomerRoute, PathFilter, PathSerializer
from credit.columns import TCR_ID
from credit.models import HoldingEntry, Tcr
from credit.rules.holdings import Holding, stretches
from credit.rules.portfolio import first_unsettled, value_holding
from credit.rules.reference import Unpriced
from credit.services.accounts import Basis, basis_on, settled_through, unsettled
from credit.services.holdings import holdings_of
from credit.services.positions import live_figures


class PositionSerializer(serializers.Serializer[Any]):
    customer = serializers.CharField()
    as_of = serializers.DateField()
    settled_through = serializers.DateField(allow_null=True)
    status = serializers.ChoiceField(["covered", "short", "stale", "unpriced"])
    security = Money(help_text="In force today.")
    set_aside = Money()
    returns_approved = Money()
    portfolio_requirement = Money(allow_null=True)
    bid_requirement = Money(allow_null=True)
    offer_requirement = Money(allow_null=True)
    self_convert_requirement = Money(allow_null=True)
    charges = Money()
    total_requirement = Money(allow_null=True)
    available = Money(allow_null=True, help_text="Usable, less approved returns and the Total.")
    arranged = Money(help_text="What alternate credit arrangements add to usable security.")
    usable_security = Money(help_text="In force and arranged, less what is set aside.")
    shortfall = Money(allow_null=True, help_text="The Total less usable security, if above zero.")
    unpriced = serializers.CharField(allow_null=True, help_text="Which prices are missing, if any.")


class Credit(CustomerRoute):
    serializer_class = PositionSerializer

    @extend_schema(summary="Your live position")
    def get(self, request: Request) -> Response:
        figures = live_figures(self.customer.pk) | {"customer": self.customer.code}
        return Response(PositionSerializer(figures).data)


class StretchSerializer(serializers.Serializer[Any]):
    first_day = serializers.DateField()
    last_day = serializers.DateField()
    mw = Figure()


class TcrSerializer(PathSerializer):
    tcr_id = serializers.CharField()
    mw = Figure(help_text="The most held on any unsettled day.")
    origin = serializers.ChoiceField(["auction", "self_convert", "bilateral"])
    clearing_price = Figure(allow_null=True)
    held = StretchSerializer(many=True, help_text="The unsettled days, by MW.")
    reference_price = Money(allow_null=True, help_text="Null while history is missing.")
    etcre_hold = Money(allow_null=True)
    acquisition_cost = Money()
    disposal_cost = Money()


class TcrFilter(PathFilter):
    tcr_id = WrittenFilter("tcr_id", parse=TCR_ID)


class Tcrs(CustomerRoute):
    serializer_class = TcrSerializer
    filterset_class = TcrFilter

    def get_queryset(self) -> QuerySet[Tcr]:
        own = HoldingEntry.objects.standing().filter(customer=self.customer, tcr=OuterRef("pk"))
        settled = None if getattr(self, "swagger_fake_view", False) else settled_through()
        return Tcr.objects.filter(Exists(unsettled(own, settled)))

    @extend_schema(summary="Your unsettled TCRs, valued today", responses=TcrSerializer(many=True))
    def get(self, request: Request) -> Response:
        page = self.paginate_queryset(self.filter_queryset(self.get_queryset())) or []
        basis = basis_on(clock.today())
        holdings = holdings_of(self.customer.pk, [tcr.tcr_id for tcr in page])
        basis.book.prepare(holding.path for holding in holdings.values())
        rows = [row for tcr in page if (row := _valued(holdings[tcr.tcr_id], basis))]
        return self.get_paginated_response(TcrSerializer(rows, many=True).data)


def _valued(holding: Holding, basis: Basis) -> dict[str, Any] | None:
    """None for a TCR that has been given up and has no cost left."""
    start = first_unsettled(basis.settled_through)
    held = stretches(holding.entries, start)
    try:
        quote = basis.book.quotes([holding.path])[0] if held else None
    except Unpriced:
        quote = None
    tcr = value_holding(holding, held, quote, start)
    return (
        tcr._asdict()
        | holding.path._asdict()
        | {
            "mw": tcr.mw,
            "origin": holding.entries[0].movement,
            "clearing_price": holding.entries[0].price,
            "reference_price": quote and quote.reference_price,
            "etcre_hold": None if held and not quote else tcr.etcre_hold,
        }
        if tcr.counts
        else None
    )
