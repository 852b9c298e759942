"""The API's lists of auctions, and of a customer's ARRs."""

from decimal import Decimal
from functools import cached_property
from typing import Any

import django_filters
from django.db.models import Q, QuerySet
from django.utils import timezone
from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import generics, serializers

from auctions.models import Arr, Auction
from auctions.services.pending import used_arr_megawatts
from core.api.fields import Figure, WrittenFilter
from credit.api.base import CustomerRoute, PathFilter, PathSerializer
from market import cells

STATUSES = ("upcoming", "open", "closed", "cleared")


class AuctionSerializer(serializers.Serializer[Auction]):
    auction = serializers.CharField(source="name")
    kind = serializers.ChoiceField(Auction.Kind.values)
    round = serializers.IntegerField()
    periods = serializers.ListField(child=serializers.CharField(), source="on_sale")
    opens = serializers.DateTimeField()
    closes = serializers.DateTimeField()
    status = serializers.ChoiceField(STATUSES)


class AuctionFilter(django_filters.FilterSet):
    auction = WrittenFilter("name")
    period = WrittenFilter("periods", "contains", parse=lambda text: str(cells.period(text)))
    status = django_filters.ChoiceFilter(
        choices=[(each, each) for each in STATUSES], method="by_status"
    )

    def by_status(self, auctions: QuerySet[Auction], name: str, status: str) -> QuerySet[Auction]:
        now = timezone.now()
        windows = {
            "upcoming": Q(opens__gt=now),
            "open": Q(opens__lte=now, closes__gt=now),
            "closed": Q(closes__lte=now),
        }
        return auctions.filter(windows.get(status, Q()), cleared__isnull=status != "cleared")


@extend_schema(summary="Auctions and their windows")
class Auctions(CustomerRoute, generics.ListAPIView[Any]):
    queryset = Auction.objects.all()
    serializer_class = AuctionSerializer
    filterset_class = AuctionFilter


class ArrSerializer(PathSerializer):
    arr_id = serializers.CharField()
    mw = Figure()
    unused_mw = serializers.SerializerMethodField(help_text="Neither converted nor waiting to be.")

    @extend_schema_field(Figure)
    def get_unused_mw(self, arr: Arr) -> Decimal:
        used: Decimal = self.context["view"].used[arr.pk]
        return arr.mw - used


class ArrFilter(PathFilter):
    arr_id = WrittenFilter("arr_id")


@extend_schema(summary="Your ARRs")
class Arrs(CustomerRoute, generics.ListAPIView[Any]):
    serializer_class = ArrSerializer
    filterset_class = ArrFilter

    @cached_property
    def used(self) -> dict[int, Decimal]:
        return used_arr_megawatts(self.customer.pk)

    def get_queryset(self) -> QuerySet[Arr]:
        return Arr.objects.filter(customer=self.customer).select_related("source", "sink")
