"""The API's routes for a customer's attribution and forecast."""

from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from core.api.fields import Money, WithClass, Written
from core.files.tables.dates import parse_day
from credit.api.base import CustomerRoute
from risk.services.attribution import attribution_between, day_before, requirement_on
from risk.services.studies import latest_forecast


class AttributionQuery(WithClass):
    from_ = Written(parse_day, required=False, help_text="An as-of day. By default the one before.")
    to = Written(parse_day, required=False, help_text="By default that of the latest run.")


class AttributionSerializer(serializers.Serializer[Any]):
    before = Money()
    after = Money()
    steps = serializers.DictField(
        child=Money(), help_text="By cause, in order. They add up to the change."
    )
    movers = serializers.DictField(child=Money(), help_text="The TCRs that moved most.")


class Attribution(CustomerRoute):
    @extend_schema(
        summary="Why your Total moved",
        parameters=[AttributionQuery],
        responses=AttributionSerializer,
    )
    def get(self, request: Request) -> Response:
        asked = self.given(AttributionQuery, request.query_params)
        new = requirement_on(self.customer, asked.get("to"))
        old = requirement_on(self.customer, asked["from"]) if "from" in asked else day_before(new)
        return Response(AttributionSerializer(attribution_between(old, new)).data)


class ForecastDaySerializer(serializers.Serializer[Any]):
    day = serializers.DateField()
    security = Money()
    total_requirement = Money()
    available = Money()
    estimate = serializers.ChoiceField(["yes", "no"])
    cause = serializers.CharField(help_text="What changes on this day.")


class Forecast(CustomerRoute):
    filter_backends = ()

    @extend_schema(
        summary="Your next 45 days, from the latest forecast",
        responses=ForecastDaySerializer(many=True),
    )
    def get(self, request: Request) -> Response:
        days = ForecastDaySerializer(latest_forecast(self.customer.code), many=True)
        return Response({"next": None, "results": days.data})
