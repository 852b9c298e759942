"""The portal's form for one bid, offer or self-conversion, which is priced as it is typed."""

import re
from collections.abc import Iterator, Sequence
from itertools import count
from typing import Any

from django import forms
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from auctions import answers
from auctions.drafts.items import POINT_MW, Draft, Drafts, item_type
from auctions.models import Auction, SubmissionItem
from auctions.services import submissions
from auctions.views.portal import BiddingPage
from core.pages.base import TRADER
from core.reports.options import Choice, Known, Options, Parsed, Suggesting
from core.values.limits import limit_of
from core.values.money import ZERO
from core.values.problems import Problem, Refused
from credit.columns import AUCTION_PRICE, TCR_ID
from credit.rules.submissions import ItemType
from market import cells
from market.services.locations import location_ids

TYPES = [("BUY", "Bid to buy"), ("SELL", "Offer to sell"), ("SELF_CONVERT", "Self-conversion")]
POINTS_SHOWN = 3
"""The others are folded away until they are needed."""
PLACE = re.compile(r"items\.0\.(?:curve\.(?P<point>\d+)\.)?(?P<field>\w+)")


class BidForm(Options):
    auction = Known(Auction, "name")
    type = Parsed(item_type, widget=forms.Select(choices=TYPES))
    bid_id = Parsed()
    source = Parsed(widget=Suggesting(location_ids))
    sink = Parsed(widget=Suggesting(location_ids))
    period = Parsed(cells.period)
    class_ = Choice(cells.time_of_use)
    tcr_id = Parsed(TCR_ID, required=False, help_text="Only for an offer.")
    arr_id = Parsed(required=False, help_text="Only for a self-conversion.")

    def __init__(self, *args: Any, auctions: Sequence[Auction] = (), **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.own_fields = list(self.fields)
        periods = dict.fromkeys(period for each in auctions for period in each.on_sale)
        self.fields["auction"].widget = forms.Select(choices=[(a.name, a.name) for a in auctions])
        self.fields["period"].widget = forms.Select(choices=[(each, each) for each in periods])
        self.numbers = range(1, limit_of("TARIFFDESK_MAX_POINTS") + 1)
        for number in self.numbers:
            self.fields[f"mw_{number}"] = Parsed(
                POINT_MW,
                required=number == 1,
                label=f"Total MW, point {number}",
                widget=forms.TextInput({"inputmode": "decimal"}),
            )
            self.fields[f"price_{number}"] = Parsed(
                AUCTION_PRICE, required=False, label=f"$/MW, point {number}"
            )

    def clean(self) -> dict[str, Any]:
        """A point needs both its numbers, except that a self-conversion has no price."""
        asked = self.cleaned_data
        for number in self._numbers_used():
            needed = [f"mw_{number}"]
            if asked.get("type") != ItemType.SELF_CONVERT:
                needed.append(f"price_{number}")
            for name in needed:
                if asked.get(name) is None and name not in self.errors:
                    self.add_error(name, forms.ValidationError("This point needs it.", "required"))
        return asked

    def drafts(self) -> Drafts:
        asked, drafts = self.cleaned_data, Drafts()
        curve = [(asked[f"mw_{n}"], asked[f"price_{n}"] or ZERO) for n in self._numbers_used()]
        draft = Draft(
            place=0,
            time_of_use=asked["class"],
            curve=curve,
            **{name: asked[name] for name in self.own_fields if name not in ("auction", "class")},
        )
        drafts.items.append(draft)
        return drafts

    def blame(self, problem: Problem) -> None:
        """Show one of the service's problems at the box that it is about."""
        name = None
        if place := PLACE.fullmatch(problem.column):
            name = place["field"]
            if place["point"]:
                name = f"{name}_{self._numbers_used()[int(place['point'])]}"
        message = re.sub(r'^bid ".*?": ', "", problem.message)
        self.add_error(name if name in self.fields else None, message)

    def groups(self) -> dict[str, list[forms.BoundField]]:
        points = [self[f"{part}_{n}"] for n in self.numbers for part in ("mw", "price")]
        return {
            "what": [self[name] for name in self.own_fields],
            "points": points[: 2 * POINTS_SHOWN],
            "more": points[2 * POINTS_SHOWN :],
        }

    def has_more_points(self) -> bool:
        return max(self._numbers_used()) > POINTS_SHOWN

    def faults(self) -> Iterator[str]:
        """What is wrong with what has been typed so far. An empty box is not yet a fault."""
        for name, errors in self.errors.as_data().items():
            place = f"{self[name].label}: " if name in self.fields else ""
            yield from (place + each.messages[0] for each in errors if each.code != "required")

    def _numbers_used(self) -> list[int]:
        def is_typed(number: int) -> bool:
            return any(self.data.get(f"{part}_{number}", "").strip() for part in ("mw", "price"))

        return [number for number in self.numbers if number == 1 or is_typed(number)]


class OneBid(BiddingPage):
    template_name = "auctions/one_bid.html"

    def get(self, request: HttpRequest) -> HttpResponse:
        initial = {"bid_id": self._free_bid_id()} | request.GET.dict()
        return self._page(BidForm(initial=initial, auctions=self.open_auctions))

    def post(self, request: HttpRequest) -> HttpResponse:
        """Submit the bid or try it. With `quote`, answer with only what the page's script shows."""
        if is_for_real := "submit" in request.POST:
            self.require(TRADER)
        form, trial = BidForm(request.POST, auctions=self.open_auctions), {}
        if form.is_valid():
            sent = (self.customer, form.cleaned_data["auction"], form.drafts())
            try:
                if is_for_real:
                    return redirect(submissions.submit(*sent, by=self.user).submission)
                trial = _quote(submissions.what_if(*sent))
            except Refused as refusal:
                for problem in refusal.problems:
                    form.blame(problem)
        if "quote" in request.POST:
            return render(request, "auctions/_quote.html", {"form": form, **trial})
        return self._page(form, **trial)

    def _page(self, form: BidForm, **trial: Any) -> HttpResponse:
        return self.page("Bids", form=form, auctions=self.open_auctions, is_one_bid=True, **trial)

    def _free_bid_id(self) -> int:
        items = SubmissionItem.objects.filter(
            submission__customer=self.customer, submission__auction__in=self.open_auctions
        )
        used = set(items.values_list("bid_id", flat=True))
        return next(number for number in count(1) if str(number) not in used)


def _quote(decision: submissions.Decision) -> dict[str, Any]:
    trial, before = decision.submission, decision.submission.available_before
    return {
        "trial": trial,
        "item": decision.items[0],
        "left": None if before is None or trial.is_conversion else before - trial.requirement,
        "warning": answers.warning(trial),
    }
