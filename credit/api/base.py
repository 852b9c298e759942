"""What the routes share that serve one customer's own data."""

from functools import cached_property
from typing import Any

import django_filters
from rest_framework import serializers
from rest_framework.exceptions import PermissionDenied
from rest_framework.request import Request

from core.api.fields import WithClass, WrittenFilter
from core.api.views import Route
from core.plugins.events import about_to_change
from credit.models import Customer
from market import cells


class CustomerRoute(Route):
    """A route for Credit Customers. Each query of one starts from `customer`."""

    @cached_property
    def customer(self) -> Customer:
        if getattr(self, "swagger_fake_view", False):
            return Customer(pk=0)
        if (customer := Customer.objects.filter(pk=self.token.organisation_id).first()) is None:
            raise PermissionDenied("This token is not a Credit Customer's.")
        return customer

    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        super().initial(request, *args, **kwargs)
        self.customer  # noqa: B018 (refuses any other organisation)
        if request.method == "POST":  # Here a refusal does not roll it back.
            about_to_change.announce()


class PathSerializer(WithClass):
    source = serializers.CharField()  # type: ignore[assignment]
    sink = serializers.CharField()
    period = serializers.CharField()
    class_ = serializers.ChoiceField(["ON", "OFF"], source="time_of_use")


class PathFilter(django_filters.FilterSet):
    source = WrittenFilter("source__name")
    sink = WrittenFilter("sink__name")
    period = WrittenFilter("period", parse=lambda text: str(cells.period(text)))
    locals()["class"] = WrittenFilter("time_of_use", parse=cells.time_of_use)
