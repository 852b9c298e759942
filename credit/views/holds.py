"""What the desk has imposed on one customer: its credit holds and extra requirements."""

from django import forms
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse

from core.files.tables.cells import Text
from core.pages.query_listing import QueryListing, username_of
from core.reports.columns import DAY, INTEGER, MONEY, TEXT, TIME
from core.reports.options import Options, Parsed
from credit.services.holds import lift_hold, place_hold
from credit.services.positions import live_figures
from credit.services.standing import hold_on
from credit.views.tabs import CustomerTab

HOLDS = {"placed": TIME, "placed_by": TEXT, "reason": TEXT, "lifted": TIME}
HOLDS |= {"lifted_by": TEXT, "reason_lifted": TEXT}
EXTRAS = {"extra_id": TEXT, "amount": MONEY, "first_day": DAY, "last_day": DAY, "grounds": TEXT}
EXTRA_PAGE = "admin:credit_extrarequirement_change"


class LiftForm(Options):
    hold = forms.IntegerField(min_value=1, max_value=2**62, widget=forms.HiddenInput)
    reason = Parsed(Text(2_000), label="Reason to lift it", widget=forms.TextInput({"size": 40}))


class HoldPage(CustomerTab):
    template_name = "credit/hold.html"
    permission_required = "credit.view_credithold"
    for_participants = False
    actions = dict.fromkeys(("place", "lift"), "credit.add_credithold")

    def get(self, request: HttpRequest, pk: int) -> HttpResponse:
        customer, hold = self.customer, hold_on(self.customer.pk)
        return self.tab(
            hold=hold,
            figures=live_figures(customer.pk),
            form=LiftForm(initial={"hold": hold and hold.pk}),
            holds=QueryListing(
                request,
                "holds",
                customer.holds.all(),
                HOLDS,
                sources={"placed_by": username_of("placed_by"), "lifted_by": "lifted_by__username"},
                empty="It has never been on hold.",
            ),
            extras=QueryListing(
                request,
                "extra requirements",
                customer.extra_requirements.order_by("-last_day"),
                EXTRAS | {"_id": INTEGER},
                sources={"_id": "pk"},
                links={"extra_id": lambda row: reverse(EXTRA_PAGE, args=[row["_id"]])},
                headings={"extra_id": "ID"},
                empty="None has been set.",
            ),
        )

    def do_place(self) -> str:
        place_hold(self.customer, self.reason(), by=self.user)
        return f"{self.customer} is on hold, and has been told."

    def do_lift(self) -> str:
        asked = self.given(LiftForm)
        hold = get_object_or_404(self.customer.holds, pk=asked["hold"])
        lift_hold(hold, asked["reason"], by=self.user)
        return "The hold is lifted."
