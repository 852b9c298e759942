"""The shapes of submissions and answers. For speed, items do not pass through them."""

from typing import Any

from drf_spectacular.utils import OpenApiExample, extend_schema_field
from rest_framework import serializers

from auctions.models import Submission
from core.api.fields import Figure, Money, Written
from core.files.tables.cells import identifier
from credit.api.base import PathSerializer
from credit.rules.submissions import ItemType

TYPES = [each.value for each in ItemType]


class PointSerializer(serializers.Serializer[Any]):
    mw = Figure(help_text="Total MW, in steps of 0.1.")
    price = Figure(help_text="In $/MW for the whole period.")


class ItemSerializer(PathSerializer):
    bid_id = serializers.CharField(help_text="Unique among your live items in the auction.")
    type = serializers.ChoiceField(TYPES)
    tcr_id = serializers.CharField(required=False, help_text="The TCR that a SELL offers.")
    arr_id = serializers.CharField(
        required=False, help_text="The ARR that a SELF_CONVERT converts."
    )
    curve = PointSerializer(many=True, help_text="1 to 11 points. A self-conversion has one.")


@extend_schema_field(ItemSerializer(many=True))
class Items(serializers.Field[Any, Any, Any, Any]):
    def to_internal_value(self, data: Any) -> list[Any]:
        if not isinstance(data, list):
            raise serializers.ValidationError("Expected a list of items.")
        return data


class Envelope(serializers.Serializer[Any]):
    auction = Written(identifier)
    replaces = serializers.IntegerField(
        allow_null=True,
        default=None,
        min_value=1,
        max_value=2**53,
        help_text="A submission of yours. It is judged as released, and stands if this one fails.",
    )


class SubmissionSerializer(Envelope):
    items = Items()


class SubmissionFileSerializer(Envelope):
    file = serializers.FileField(
        allow_empty_file=True, help_text="CSV or xlsx in SPP's bid layout."
    )


class HeaderSerializer(serializers.Serializer[Any]):
    id = serializers.IntegerField(allow_null=True, help_text="Null for a what-if.")
    auction = serializers.CharField()
    status = serializers.ChoiceField(Submission.Status.values)
    replaces = serializers.IntegerField(allow_null=True)
    received = serializers.DateTimeField()
    requirement = Money()
    available_before = Money(allow_null=True)
    note = serializers.CharField(
        allow_null=True, help_text="From staff: an arrangement, or a reason."
    )
    requirement_if_won = Money(
        allow_null=True, help_text="With each bid at the greater of its two requirements."
    )
    warning = serializers.CharField(
        allow_null=True,
        help_text="If it is approved, but the close would hold it out, or winning leave you short.",
    )


class AdviceSerializer(serializers.Serializer[Any]):
    missing_security = Money()
    costliest = serializers.ListField(
        child=serializers.CharField(), help_text="Bid ids, dearest first."
    )
    largest_passing_set = serializers.ListField(child=serializers.CharField())


class ItemAnswerSerializer(serializers.Serializer[Any]):
    bid_id = serializers.CharField()
    type = serializers.ChoiceField(TYPES)
    reference_price = Figure()
    worst_point = PointSerializer(help_text="It may lie between two points of the curve.")
    requirement_if_won = Money(allow_null=True, help_text="What a bid would need as a TCR.")
    minimum = Money(allow_null=True, help_text="The policy's minimum, if that is what it needs.")
    requirement = Money(help_text="For a self-conversion, before netting.")
    value = Money(allow_null=True, help_text="A self-conversion's signed worth.")


class DecisionSerializer(HeaderSerializer):
    advice = AdviceSerializer(allow_null=True, help_text="Null unless it failed.")
    items = ItemAnswerSerializer(many=True)
    notes = serializers.ListField(
        child=serializers.CharField(),
        required=False,
        help_text="In the answer to a file: whatever in it was not read, and why.",
    )


_PATH = {"source": "FLINT.HUB", "sink": "OZARK.HUB", "period": "Feb_27", "class": "ON"}
_CURVE = [
    {"mw": "0.0", "price": "500.00"},
    {"mw": "10.0", "price": "200.00"},
    {"mw": "20.0", "price": "-50.00"},
]
EXAMPLES = [
    *(
        OpenApiExample(
            name,
            {"auction": "2027-02", "replaces": None, "items": [{"bid_id": "1", **_PATH, **item}]},
            request_only=True,
        )
        for name, item in {
            "A bid": {"type": "BUY", "curve": _CURVE},
            "An offer": {"type": "SELL", "tcr_id": "T1", "curve": _CURVE[1:2]},
            "A self-conversion": {"type": "SELF_CONVERT", "arr_id": "A1", "curve": _CURVE[1:2]},
        }.items()
    ),
    OpenApiExample(
        "Disapproved",
        {
            "id": 7,
            "auction": "2027-02",
            "status": "disapproved",
            "replaces": None,
            "received": "2027-01-12T09:30:00-06:00",
            "requirement": "57024.00",
            "available_before": "50000.00",
            "note": None,
            "requirement_if_won": "57024.00",
            "warning": None,
            "advice": {
                "missing_security": "7024.00",
                "costliest": ["1"],
                "largest_passing_set": [],
            },
            "items": [
                {
                    "bid_id": "1",
                    "type": "BUY",
                    "reference_price": "-2851.20",
                    "worst_point": _CURVE[2],
                    "requirement": "57024.00",
                    "requirement_if_won": "57024.00",
                    "minimum": None,
                    "value": None,
                }
            ],
        },
        response_only=True,
        status_codes=["200", "201"],
    ),
]
