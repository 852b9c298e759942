"""The API's routes to make, try, read and withdraw a submission."""

from typing import Any

import django_filters
from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from auctions import answers
from auctions.api import serializers as shapes
from auctions.drafts.from_file import drafts_from_file
from auctions.drafts.from_json import drafts_from_json
from auctions.drafts.items import Drafts
from auctions.models import Auction, Submission
from auctions.services import submissions
from core.api.fields import WrittenFilter
from core.api.formats import ExactJSONParser
from core.api.views import idempotent
from core.files.tables.sources import Source
from core.values.problems import Problem, Refused, unknown
from credit.api.base import CustomerRoute

BODIES = {
    "application/json": shapes.SubmissionSerializer,
    "multipart/form-data": shapes.SubmissionFileSerializer,
}


class SubmissionRoute(CustomerRoute):
    serializer_class = shapes.DecisionSerializer
    parser_classes = (ExactJSONParser, MultiPartParser)
    notes: list[str] | None = None
    """The account of the file that was sent, if one was."""

    def get_queryset(self) -> QuerySet[Submission]:
        return Submission.objects.filter(customer=self.customer).select_related(
            "auction", "customer"
        )

    def sent(self) -> tuple[Auction, Drafts, int | None]:
        is_file = self.request.content_type.startswith("multipart/")
        body = self.given(
            shapes.SubmissionFileSerializer if is_file else shapes.SubmissionSerializer
        )
        if (auction := Auction.objects.filter(name=body["auction"]).first()) is None:
            names = list(Auction.objects.values_list("name", flat=True))
            raise Refused(Problem(unknown("auction", body["auction"], names), column="auction"))
        if is_file:
            file = Source.from_bytes(body["file"].name, body["file"].read())
            self.notes = []
            drafts = drafts_from_file(file, self.notes, (self.customer.code, self.customer.name))
        else:
            drafts = drafts_from_json(body["items"])
        return auction, drafts, body["replaces"]

    def answer(self, decision: submissions.Decision) -> dict[str, Any]:
        about_file = {} if self.notes is None else {"notes": self.notes}
        return answers.answer(decision.submission, decision.items) | about_file


class SubmissionFilter(django_filters.FilterSet):
    auction = WrittenFilter("auction__name")
    status = django_filters.ChoiceFilter(choices=Submission.Status.choices)


class Submissions(SubmissionRoute):
    filterset_class = SubmissionFilter

    @extend_schema(summary="Your submissions", responses=shapes.HeaderSerializer(many=True))
    def get(self, request: Request) -> Response:
        return self.listed(answers.header)

    @extend_schema(
        summary="Submit, and get the decision",
        description="201 whether it is approved, disapproved or deficient. A bad one is a 400.",
        request=BODIES,
        responses={201: shapes.DecisionSerializer},
        examples=shapes.EXAMPLES,
    )
    @idempotent
    def post(self, request: Request) -> Response:
        decision = submissions.submit(self.customer, *self.sent(), by=self.token)
        return Response(self.answer(decision), 201)


class WhatIf(SubmissionRoute):
    stores_nothing = True

    @extend_schema(summary="Try a submission", request=BODIES, examples=shapes.EXAMPLES)
    def post(self, request: Request) -> Response:
        decision = submissions.what_if(self.customer, *self.sent())
        return Response(self.answer(decision))


class OneSubmission(SubmissionRoute):
    @extend_schema(summary="A submission, with its decision")
    def get(self, request: Request, id: int) -> Response:
        return Response(_stored_answer(self.get_object()))


class Withdrawal(SubmissionRoute):
    @extend_schema(summary="Withdraw a submission while the window is open", request=None)
    @idempotent
    def post(self, request: Request, id: int) -> Response:
        submissions.withdraw(submission := self.get_object(), by=self.token)
        return Response(_stored_answer(submission))


def _stored_answer(submission: Submission) -> dict[str, Any]:
    return answers.answer(submission, list(submission.items.all()))
