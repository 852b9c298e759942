"""A customer's contacts, which staff and its own treasury users keep."""

from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.urls import reverse_lazy

from core.files.tables.cells import Text, email_address
from core.pages.base import TREASURY
from core.reports.options import Options, Parsed
from core.values.problems import Refused
from credit.models import Contact, Topic
from credit.services import contacts
from credit.views.tabs import CustomerTab

KEEP = "credit.add_contact"


class DetailsForm(Options):
    name = Parsed(Text(200), required=False, help_text="A person, or a team.")
    phone = Parsed(Text(50), required=False)
    notices = forms.BooleanField(
        required=False, initial=True, help_text="Calls for security, warnings, holds and returns."
    )
    statements = forms.BooleanField(
        required=False, initial=True, help_text="The daily statement, if it is asked for."
    )
    auctions = forms.BooleanField(
        required=False, initial=True, help_text="Decisions on bids and transfers, and awards."
    )


class ContactForm(DetailsForm):
    email = Parsed(email_address, widget=forms.EmailInput)
    field_order = ["email"]


class ChosenContact(Options):
    contact = forms.IntegerField(min_value=1, max_value=2**62, widget=forms.HiddenInput)


class ChangeForm(ChosenContact, DetailsForm):
    pass


class ContactsPage(CustomerTab):
    template_name = "credit/contacts.html"
    permission_required = "credit.view_contact"
    actions = dict.fromkeys(("add", "change", "remove"), KEEP)

    def may(self, permission: str) -> bool:
        return super().may(TREASURY if self.user.is_participant else permission)

    def get(self, request: HttpRequest, pk: int) -> HttpResponse:
        customer = self.customer
        listed = contacts.contacts_of(customer)
        chosen = next((each for each in listed if str(each.pk) == request.GET.get("change")), None)
        return self.tab(
            contacts=listed,
            gets_notices=any(Topic.NOTICES in each.topics for each in listed),
            may_keep=self.may(KEEP),
            chosen=chosen,
            form=ChangeForm(initial=_as_typed(chosen)) if chosen else ContactForm(),
        )

    def do_add(self) -> str:
        customer, asked = self.customer, self.given(ContactForm)
        contact = contacts.add_contact(customer, asked["email"], _details(asked), by=self.user)
        return f"{contact} is added."

    def do_change(self) -> Any:
        contact = self._contact()
        contacts.change_contact(contact, _details(self.given(ChangeForm)), by=self.user)
        messages.success(self.request, f"{contact} is changed.")
        return reverse_lazy("contacts", args=[self.customer.pk])

    def do_remove(self) -> str:
        contact = self._contact()
        contacts.remove_contact(contact, "Removed on the page of contacts", by=self.user)
        return f"{contact} is removed."

    def _contact(self) -> Contact:
        own = self.customer.contacts
        if contact := own.filter(pk=self.given(ChosenContact)["contact"]).first():
            return contact
        raise Refused("That contact has been removed.")


def _details(asked: dict[str, Any]) -> dict[str, str]:
    receives = contacts.topics_in_order([each for each in Topic.values if asked[each]])
    return {"name": asked["name"] or "", "phone": asked["phone"] or "", "receives": receives}


def _as_typed(contact: Contact) -> dict[str, Any]:
    topics = {each: each in contact.topics for each in Topic.values}
    return {"contact": contact.pk, "name": contact.name, "phone": contact.phone, **topics}
