"""The API's routes to add, list and remove an organisation's webhooks."""

from typing import Any

from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import generics, serializers
from rest_framework.request import Request
from rest_framework.response import Response

from core.api.fields import Written
from core.api.views import Route, idempotent
from core.files.tables.cells import Text
from core.messages.webhooks import add_webhook, remove_webhook
from core.models import Duty, Webhook


class WebhookSerializer(serializers.Serializer[Any]):
    id = serializers.IntegerField(read_only=True)
    url = Written(Text(500), help_text="A public https address.")


class NewWebhookSerializer(WebhookSerializer):
    secret = serializers.CharField(read_only=True, help_text="Signs each event. Keep it.")


class WebhookRoute(Route):
    serializer_class = WebhookSerializer
    duty = Duty.TREASURY

    def get_queryset(self) -> QuerySet[Webhook]:
        return Webhook.objects.filter(organisation=self.caller, removed=None)


class Webhooks(WebhookRoute, generics.ListAPIView[Any]):
    @extend_schema(summary="Add a webhook", responses={201: NewWebhookSerializer})
    @idempotent
    def post(self, request: Request) -> Response:
        webhook = add_webhook(
            self.token.organisation, self.given(WebhookSerializer)["url"], by=self.token
        )
        return Response(NewWebhookSerializer(webhook).data, 201)


class WebhookRemoval(WebhookRoute):
    @extend_schema(summary="Remove a webhook", request=None)
    @idempotent
    def post(self, request: Request, id: int) -> Response:
        remove_webhook(webhook := self.get_object(), by=self.token)
        return Response(WebhookSerializer(webhook).data)
