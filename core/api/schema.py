"""What the OpenAPI schema says of every route."""

from typing import Any

from drf_spectacular.openapi import AutoSchema
from drf_spectacular.utils import OpenApiParameter, OpenApiResponse
from rest_framework import serializers

ERRORS = {
    "400": "Bad input. Each error names its field and item.",
    "401": "The token is missing, unknown, expired or revoked.",
    "403": "The token may not do this.",
    "404": "There is no such object of yours.",
    "429": "Too many requests. Wait for the seconds in Retry-After.",
    "503": "The database did not answer. Send the request again, with the same Idempotency-Key.",
}
POST_ERRORS = {
    "409": "The Idempotency-Key was used for another request.",
    "413": "The body is too large.",
    "415": "The body is of another media type.",
}
IDEMPOTENCY_KEY = OpenApiParameter(
    "Idempotency-Key",
    location="header",
    description="Any text of your own. Sent again, it replays the first answer and does nothing.",
)


class ErrorSerializer(serializers.Serializer[Any]):
    code = serializers.CharField()
    detail = serializers.CharField()
    attr = serializers.CharField(allow_null=True, help_text="Such as items.0.curve.1.mw.")


class ErrorsSerializer(serializers.Serializer[Any]):
    type = serializers.ChoiceField(["validation_error", "client_error", "server_error"])

    def get_fields(self) -> dict[str, Any]:
        return super().get_fields() | {"errors": ErrorSerializer(many=True)}


class Schema(AutoSchema):
    def get_override_parameters(self) -> list[Any]:
        stores = self.method == "POST" and not getattr(self.view, "stores_nothing", False)
        return [IDEMPOTENCY_KEY] * stores

    def _get_response_bodies(self, direction: Any = "response") -> Any:
        errors = ERRORS | (POST_ERRORS if self.method == "POST" else {})
        return super()._get_response_bodies(direction) | {
            code: self._get_response_for_code(OpenApiResponse(ErrorsSerializer, meaning), code)
            for code, meaning in errors.items()
        }
