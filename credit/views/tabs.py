"""What the tabs of a customer's page share. An app adds one from its `panels` module."""

from functools import cached_property
from typing import Any, NamedTuple

from django.http import HttpResponse
from django.shortcuts import get_object_or_404

from core.models import User
from core.pages.base import Page
from core.plugins.registry import Registry
from credit.models import Customer


class Tab(NamedTuple):
    name: str
    rank: int
    """The lowest is shown first."""
    route: str
    """It takes the customer's key."""
    permission: str
    for_participants: bool = True

    def is_for(self, user: User) -> bool:
        return self.for_participants if user.is_participant else user.has_perm(self.permission)


customer_tabs: Registry[Tab] = Registry("customer's tab", module="panels")


class CustomerTab(Page):
    """A page about the customer in its address, which that customer's own users can open too."""

    for_participants = True

    @cached_property
    def customer(self) -> Customer:
        return get_object_or_404(self.visible(Customer.objects.all(), "pk"), pk=self.kwargs["pk"])

    def tab(self, **context: Any) -> HttpResponse:
        customer = self.customer
        return self.page(f"{customer.code}: {customer.name}", customer=customer, **context)
