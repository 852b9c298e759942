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
from core.values import clock
from core.values.problems import Problem, Refused, unknown
from market.rules.locations import unknown_location
from market.services.locations import location_ids
from monitoring.api import bodies
from monitoring.columns import REGISTRATION
from monitoring.models import Exemption, Filing, Offer, Resource
from monitoring.models.filings import EXEMPTION_STATUSES, FILING_STATUSES, WINDOWS
from monitoring.services import filings, reviews


class NewResourceSerializer(ColumnSerializer):
    columns = REGISTRATION


class RegisteredResourceSerializer(serializers.Serializer[Any]):
    resource = serializers.CharField(source="name")
    location, technology = serializers.CharField(), serializers.CharField()
    capability_mw = Figure()
    verified = serializers.BooleanField(
        source="is_verified", help_text="Until it is, nothing sent for it is used."
    )
    reference_levels = serializers.DictField(child=Figure(), source="levels")
    held_to_levels = serializers.BooleanField(source="is_held_to_levels")


class SubmittedSerializer(serializers.Serializer[Any]):
    id, resource, day = serializers.IntegerField(), serializers.CharField(), serializers.DateField()
    window = serializers.ChoiceField(WINDOWS, help_text="The first market that it was in time for.")
    submitted = serializers.DateTimeField()


class OfferSerializer(SubmittedSerializer):
    terms = serializers.DictField()


class MitigatedFigureSerializer(serializers.Serializer[Any]):
    part, workings = serializers.CharField(), serializers.CharField()
    mw, amount = Figure(allow_null=True), Figure()


class FilingSerializer(SubmittedSerializer):
    status = serializers.ChoiceField(FILING_STATUSES)
    costs, corrections, claimed = (
        serializers.DictField(),
        serializers.DictField(),
        serializers.DictField(allow_null=True),
    )
    rejected_parts = serializers.ListField(child=serializers.CharField())
    fuel_policy, monitors_note, dispute = (serializers.CharField() for _ in range(3))
    mitigated_offer = serializers.SerializerMethodField()

    def get_mitigated_offer(self, filing: Filing) -> list[dict[str, Any]]:
        return list(MitigatedFigureSerializer(filings.worked_out(filing)[1], many=True).data)


class ExemptionSerializer(serializers.Serializer[Any]):
    id, resource = serializers.IntegerField(), serializers.CharField()
    first_day, last_day = serializers.DateField(), serializers.DateField()
    status = serializers.ChoiceField(EXEMPTION_STATUSES)
    explanation, monitors_note = serializers.CharField(), serializers.CharField()


class SubmittedFilter(django_filters.FilterSet):
    resource = WrittenFilter("resource__name")
    day = WrittenFilter(parse=parse_day)


class OwnRoute(Route):
    model: type[Offer | Filing | Exemption]

    def get_queryset(self) -> QuerySet[Any]:
        return self.model.objects.filter(resource__owner=self.caller).select_related("resource")

    def given_for_resource(
        self, serializer: type[serializers.Serializer[Any]]
    ) -> tuple[Resource, dict[str, Any]]:
        asked, own = (
            self.given(serializer),
            Resource.objects.filter(owner=self.caller).in_bulk(field_name="name"),
        )
        if (name := asked.pop("resource")) not in own:
            raise Refused(
                Problem(
                    unknown("resource of yours", name, own, otherwise="Register it first."),
                    column="resource",
                )
            )
        return own[name], asked


class Resources(Route, generics.ListAPIView[Any]):
    """Your resources."""

    serializer_class = RegisteredResourceSerializer

    def get_queryset(self) -> QuerySet[Resource]:
        return Resource.objects.filter(owner=self.caller).select_related("location")

    @extend_schema(
        summary="Register a resource",
        request=NewResourceSerializer,
        responses={201: RegisteredResourceSerializer},
    )
    @idempotent
    def post(self, request: Request) -> Response:
        asked, locations = self.given(NewResourceSerializer), location_ids()
        if (location := asked.pop("location")) not in locations:
            raise Refused(Problem(unknown_location(location, locations), column="location"))
        made = reviews.register(
            self.token,
            name=asked.pop("resource"),
            owner_id=self.caller,
            location_id=locations[location],
            **asked,
        )
        return Response(RegisteredResourceSerializer(made).data, 201)


class Offers(OwnRoute, generics.ListAPIView[Any]):
    """Your resources' offers."""

    model, serializer_class, filterset_class = Offer, OfferSerializer, SubmittedFilter

    @extend_schema(
        summary="Submit or replace a day's offer",
        request=bodies.NewOfferSerializer,
        responses={201: OfferSerializer},
    )
    @idempotent
    def post(self, request: Request) -> Response:
        resource, terms = self.given_for_resource(bodies.NewOfferSerializer)
        offer = filings.submit_offer(
            resource, terms.pop("day"), terms, by=self.token, now=clock.now()
        )
        offer.refresh_from_db()
        return Response(OfferSerializer(offer).data, 201)


class FilingRoute(OwnRoute):
    model, serializer_class = Filing, FilingSerializer


class Filings(FilingRoute, generics.ListAPIView[Any]):
    """Your cost data. Only you and the Market Monitor see it."""

    filterset_class = SubmittedFilter

    @extend_schema(
        summary="File a day's cost data",
        request=bodies.NewFilingSerializer,
        responses={201: FilingSerializer},
    )
    @idempotent
    def post(self, request: Request) -> Response:
        resource, asked = self.given_for_resource(bodies.NewFilingSerializer)
        bodies.require_complete(asked["costs"], resource.technology)
        filing = filings.file_costs(resource, by=self.token, now=clock.now(), **asked)
        return Response(FilingSerializer(filing).data, 201)


class OneFiling(FilingRoute, generics.RetrieveAPIView[Any]):
    """One filing, with the mitigated offer that it gives."""


class FilingDispute(FilingRoute):
    @extend_schema(
        summary="Dispute the monitor's mitigated offer", request=bodies.CostDisputeSerializer
    )
    @idempotent
    def post(self, request: Request, id: int) -> Response:
        filing = self.get_object()
        reviews.dispute(filing, by=self.token, **self.given(bodies.CostDisputeSerializer))
        return Response(FilingSerializer(filing).data)


class Exemptions(OwnRoute, generics.ListAPIView[Any]):
    """Your requests for an exception from mitigation."""

    model, serializer_class = Exemption, ExemptionSerializer

    @extend_schema(
        summary="Explain an offer in advance",
        request=bodies.NewExemptionSerializer,
        responses={201: ExemptionSerializer},
    )
    @idempotent
    def post(self, request: Request) -> Response:
        resource, terms = self.given_for_resource(bodies.NewExemptionSerializer)
        if not clock.today() <= terms["first_day"] <= terms["last_day"]:
            raise Refused(Problem("must be from today to the last day.", column="first_day"))
        return Response(
            ExemptionSerializer(reviews.request_exemption(resource, by=self.token, **terms)).data,
            201,
        )
