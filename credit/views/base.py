"""The base of the pages that staff and the customer itself can both open."""

from functools import cached_property

from django.shortcuts import get_object_or_404

from core.pages.base import Page
from credit.models import Customer


class SharedPage(Page):
    """A page that staff see whole, and that a participant sees its own part of."""

    for_participants = True

    @cached_property
    def customer(self) -> Customer:
        """The participant's own."""
        return get_object_or_404(Customer, pk=self.user.organisation_id)
