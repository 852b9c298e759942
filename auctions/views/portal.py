"""The portal's page on which a participant uploads its bids."""

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse

from auctions.drafts.from_file import drafts_from_file
from auctions.loaders.submission import SubmissionLoader
from auctions.models import Auction, Submission
from auctions.services import submissions
from auctions.views.auctions import submissions_table
from auctions.views.submissions import workings
from core.files.reading import WARNING
from core.pages.base import TRADER, PortalPage
from core.pages.listing import MOST_LISTED, Listing, download
from core.reports.options import File, Known, Options
from core.values.problems import Refused
from credit.models import Customer


class BidFileForm(Options):
    auction = Known(Auction, "name")
    file = File(label="Bid file", help_text="CSV or xlsx, in SPP's bid layout.")
    replaces = forms.IntegerField(required=False, min_value=1, help_text="A submission's number.")


class Bidding(PortalPage):
    template_name = "auctions/bidding.html"

    def get(self, request: HttpRequest) -> HttpResponse:
        if "template" in request.GET:
            return download(SubmissionLoader().template(), "csv", "bid template")
        return self._form_page(
            BidFileForm(initial={"auction": next(iter(self._open_auctions()), None)})
        )

    def post(self, request: HttpRequest) -> HttpResponse:
        if "submit" in request.POST:
            self.require(TRADER)
        form = BidFileForm(request.POST, request.FILES)
        if not form.is_valid():
            return self._form_page(form)
        asked, customer = form.cleaned_data, get_object_or_404(Customer, pk=self.organisation.pk)
        notes: list[str] = []
        try:
            sent = (
                customer,
                asked["auction"],
                drafts_from_file(asked["file"], notes, (customer.code, customer.name)),
                asked["replaces"],
            )
            if "submit" in request.POST:
                decision = submissions.submit(*sent, by=self.user)
                for note in notes:
                    tell = messages.warning if note.startswith(WARNING) else messages.info
                    tell(request, note)
                return redirect(decision.submission)
            trial = submissions.what_if(*sent)
        except Refused as refusal:
            return self._form_page(form, problems=refusal.problems)
        shown = workings(request, trial.submission, trial.items)
        return self.page("Bids", form=form, notes=notes, **shown)

    def _open_auctions(self) -> list[Auction]:
        return [each for each in Auction.objects.filter(cleared=None) if each.status == "open"]

    def _form_page(self, form: BidFileForm, **context: object) -> HttpResponse:
        own = self.visible(Submission.objects.select_related("customer", "auction"), "customer")
        listing = Listing(
            self.request,
            "submissions",
            submissions_table(own[:MOST_LISTED]).drop_columns("customer"),
            links={"submission": lambda row: reverse("submission", args=[row["submission"]])},
            empty="You have submitted nothing yet.",
        )
        return self.page(
            "Bids", form=form, auctions=self._open_auctions(), listing=listing, **context
        )
