"""The API's routes for a customer's live position and its TCRs."""

from collections.abc import Iterator
from typing import Any

from django.db.models import Exists, OuterRef, QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from core.api.fields import Figure, Money, WrittenFilter
from core.values import clock
from core.values.money import from_units
from credit.api.base import CustomerRoute, PathFilter, PathSerializer
from credit.columns import TCR_ID
from credit.models import HoldingEntry, Tcr
from credit.rules.ledger import Ledger
from credit.rules.portfolio import Portfolios
from credit.rules.tcr_values import etcre_hold_cents
from credit.services.accounts import Basis, basis_on, settled_through
from credit.services.ledgers import holdings_in, unsettled
from credit.services.positions import live_figures
from credit.services.stored_quotes import reuse_stored_quotes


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
    extra_requirement = Money(help_text="What the desk has added to the Total. Zero unless set.")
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
        entries = HoldingEntry.objects.filter(customer=self.customer, tcr__in=page)
        ledger = holdings_in(entries).get(self.customer.pk) or Ledger.of([])
        reuse_stored_quotes([self.customer.pk], basis)
        valued = dict(_valued(ledger, basis))
        rows = [valued[tcr.tcr_id] for tcr in page if tcr.tcr_id in valued]
        return self.get_paginated_response(TcrSerializer(rows, many=True).data)


def _valued(ledger: Ledger, basis: Basis) -> Iterator[tuple[str, dict[str, Any]]]:
    """By id, without the TCRs that have been given up and have no cost left."""
    tcrs, is_priced = Portfolios([ledger]).tcr_values(basis.book, basis.settled_through)
    holds = etcre_hold_cents(tcrs.quotes.reference_price_cents, tcrs.most_mw_tenths).tolist()
    for row, holding in enumerate(ledger):
        if (tcr := tcrs.of_row(row)).counts:
            quote, origin = tcr.quote if is_priced[row] else None, holding.entries[0]
            figures = {
                "mw": tcr.mw,
                "origin": origin.movement,
                "clearing_price": origin.price,
                "reference_price": quote and quote.reference_price,
                "etcre_hold": None if tcr.held and not quote else from_units(holds[row], 2),
            }
            yield tcr.tcr_id, tcr._asdict() | holding.path._asdict() | figures
