"""The pages for messages and webhooks."""

import mimetypes
from functools import cached_property

from django import forms
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse

from core.files.tables.cells import Text
from core.messages.outbox import send_again
from core.messages.webhooks import add_webhook, remove_webhook
from core.models import Message, Webhook
from core.pages.base import TREASURY, Page, PortalPage
from core.pages.downloads import attachment
from core.pages.query_listing import QueryListing
from core.reports.columns import INTEGER, TEXT, TIME
from core.reports.options import Options, Parsed

SCHEMA = dict.fromkeys(("subject", "status", "recipient"), TEXT)
SCHEMA |= {"written": TIME, "attempts": INTEGER, "_id": INTEGER}


def message_listing(
    request: HttpRequest, messages: QuerySet[Message], *, linked: bool
) -> QueryListing:
    return QueryListing(
        request,
        "messages",
        messages,
        SCHEMA,
        sources={"written": "created", "_id": "pk"},
        links={"subject": lambda row: reverse("message", args=[row["_id"]])} if linked else {},
        between="written",
        empty="Nothing has been sent.",
    )


class MessageList(Page):
    template_name = "desk/list.html"
    permission_required = "core.view_message"

    def get(self, request: HttpRequest) -> HttpResponse:
        lead = "Mail and webhooks. With no mail server set, mail is kept here and is not sent."
        return self.page(
            "Outbox",
            listing=message_listing(request, Message.objects.all(), linked=True),
            lead=lead,
        )


class MessagePage(Page):
    template_name = "core/message.html"
    permission_required = "core.view_message"
    actions = {"again": "core.change_message"}

    @cached_property
    def message(self) -> Message:
        return get_object_or_404(Message, pk=self.kwargs["pk"])

    def get(self, request: HttpRequest, pk: int) -> HttpResponse:
        if "attachment" in request.GET and (name := self.message.attachment_name):
            kind = mimetypes.guess_type(name)[0] or "application/octet-stream"
            return attachment(bytes(self.message.attachment), name, kind)
        return self.page(self.message.subject, message=self.message)

    def do_again(self) -> str:
        send_again(self.message, by=self.user)
        return "Queued again."


class WebhookForm(Options):
    url = Parsed(
        Text(500),
        label="Address",
        widget=forms.URLInput({"size": 60}),
        help_text="A public https address.",
    )


class RemovalForm(Options):
    remove = forms.IntegerField()


class WebhookPage(PortalPage):
    template_name = "core/webhooks.html"
    duty = TREASURY
    actions = {"add": TREASURY, "remove": TREASURY}

    @property
    def webhooks(self) -> QuerySet[Webhook]:
        return self.visible(Webhook.objects.filter(removed=None), "organisation")

    def get(self, request: HttpRequest) -> HttpResponse:
        events = self.visible(Message.objects.all(), "webhook__organisation")
        listing = message_listing(request, events, linked=False)
        return self.page("Webhooks", form=WebhookForm(), webhooks=self.webhooks, listing=listing)

    def do_add(self) -> str:
        add_webhook(self.organisation, self.given(WebhookForm)["url"], by=self.user)
        return "Added. Check each event's signature with its secret."

    def do_remove(self) -> str:
        remove_webhook(
            get_object_or_404(self.webhooks, pk=self.given(RemovalForm)["remove"]), by=self.user
        )
        return "Removed."
