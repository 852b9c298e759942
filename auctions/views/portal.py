"""The portal's page on which a participant tries and submits a file of bids."""

from contextlib import suppress
from functools import cached_property
from typing import Any

from django import forms
from django.contrib import messages
from django.core import signing
from django.core.files.storage import default_storage
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect

from auctions.drafts.from_file import drafts_from_file
from auctions.loaders.submission import SubmissionLoader
from auctions.models import Auction, Submission
from auctions.services import submissions
from auctions.views.auctions import submissions_listing
from auctions.views.submissions import workings
from core.files import uploads
from core.files.reading import WARNING
from core.files.tables.sources import Source
from core.pages.base import TRADER, PortalPage
from core.pages.downloads import download
from core.reports.options import File, Known, Options
from core.values.problems import Problem, Refused
from credit.models import Customer


class BidFileForm(Options):
    auction = Known(Auction, "name")
    file = File(label="Bid file", help_text="CSV or Excel, in SPP's bid layout.")
    replaces = forms.IntegerField(required=False, min_value=1, help_text="A submission's number.")


class BiddingPage(PortalPage):
    """Any of a customer's users may try bids. Only its traders submit them."""

    @cached_property
    def customer(self) -> Customer:
        return get_object_or_404(Customer, pk=self.organisation.pk)

    @cached_property
    def open_auctions(self) -> list[Auction]:
        return [each for each in Auction.objects.filter(cleared=None) if each.status == "open"]


class Bidding(BiddingPage):
    template_name = "auctions/bidding.html"

    def get(self, request: HttpRequest) -> HttpResponse:
        if "template" in request.GET:
            return download(SubmissionLoader().template(), "csv", "bid template")
        return self._form_page(
            BidFileForm(initial={"auction": next(iter(self.open_auctions), None)})
        )

    def post(self, request: HttpRequest) -> HttpResponse:
        """Try or submit the chosen file, or submit the one that was just tried."""
        if is_for_real := "submit" in request.POST:
            self.require(TRADER)
        is_tried = is_for_real and "tried" in request.POST
        form = BidFileForm(request.POST, request.FILES)
        form.fields["file"].required = not is_tried
        if not form.is_valid():
            return self._form_page(form)
        asked, notes = form.cleaned_data, list[str]()
        try:
            file = self._tried_file() if is_tried else asked["file"]
            sent = (
                self.customer,
                asked["auction"],
                drafts_from_file(file, notes, (self.customer.code, self.customer.name)),
                asked["replaces"],
            )
            if is_for_real:
                submission = submissions.submit(*sent, by=self.user).submission
                for note in notes:
                    (messages.warning if note.startswith(WARNING) else messages.info)(request, note)
                return redirect(submission)
            trial = submissions.what_if(*sent)
        except Refused as refusal:
            return self._form_page(form, problems=refusal.problems, notes=notes)
        (kept,) = uploads.keep(request.FILES.getlist("file")[-1:])
        tried = {"name": file.name, "key": self._signer.sign_object(kept)} | asked
        decision = workings(request, trial.submission, trial.items)
        return self.page("Bids", form=form, tried=tried, notes=notes, **decision)

    @property
    def _signer(self) -> signing.Signer:
        """A tried file's key works only for the user who sent the file."""
        return signing.Signer(salt=f"tried bids of user {self.user.pk}")

    def _tried_file(self) -> Source:
        with suppress(signing.BadSignature):
            kept = self._signer.unsign_object(self.request.POST["tried"])
            if default_storage.exists(kept["stored"]):
                return uploads.sources_of([kept])[0]
        raise Refused(Problem("is no longer kept. Choose it again.", column="Bid file"))

    def _form_page(self, form: BidFileForm, **context: Any) -> HttpResponse:
        own = self.visible(Submission.objects.all(), "customer")
        listing = submissions_listing(self.request, own, without="customer")
        return self.page("Bids", form=form, auctions=self.open_auctions, listing=listing, **context)
