"""The list of notices, and one notice's page."""

from functools import cached_property

from django import forms
from django.db.models import Case, F, Q, Value, When
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse

from core.access.audit import trail
from core.access.proposals import Action, pending_about, propose
from core.files.tables.cells import MONEY_ABOVE_ZERO, Text
from core.pages.base import TREASURY
from core.pages.downloads import attachment
from core.pages.query_listing import QueryListing, first_where
from core.pages.views.proposals import SENT_FOR_APPROVAL
from core.reports.columns import TIME
from core.reports.options import Options, Parsed, Time
from core.values.fields import MoneyField
from core.values.money import dollars
from core.values.problems import Refused, counted
from credit.actions import RECORD_DEFAULT, WITHDRAW_NOTICE
from credit.documents import notice_pdf
from credit.models import Notice, Requirement, Topic
from credit.models.notices import OPEN, NoticeQuerySet
from credit.reports.notices import SCHEMA
from credit.services.contacts import recipients
from credit.services.notices import steps
from credit.services.notices.notifications import letter, notice_data
from credit.services.recalculation import bring_notices_up_to_today
from credit.views.base import SharedPage


class DraftForm(Options):
    notice = forms.IntegerField()
    amount = Parsed(MONEY_ABOVE_ZERO)


class ReceiptForm(Options):
    received = Time(help_text="Central time. The deadline counts from it.")
    reason = Parsed(Text(2_000), label="Evidence", widget=forms.TextInput({"size": 40}))


def notices_listing(request: HttpRequest, notices: NoticeQuerySet) -> QueryListing:
    """Those that were sent: the open ones by their deadlines, and then the newest."""
    is_open = Q(status__in=OPEN)
    is_overdue = Q(pk__in=Notice.objects.currently(Notice.Status.OVERDUE).values("pk"))
    left = When(is_open, then=F("amount") - F("covered"))
    return QueryListing(
        request,
        "notices",
        notices.sent().order_by(first_where(is_open), Case(When(is_open, then="due")), "-id"),
        SCHEMA | {"received": TIME, "due": TIME},
        sources={
            "notice": "pk",
            "customer": "customer__code",
            "status": Case(When(is_overdue, then=Value("overdue")), default="status"),
            "outstanding": Case(left, default=0, output_field=MoneyField()),
            "received": Case(When(awaits_delivery=False, then="received")),
            "due": Case(When(awaits_delivery=False, then="due")),
        },
        links=dict.fromkeys(
            ("notice", "amount"), lambda row: reverse("notice", args=[row["notice"]])
        ),
        filters=["status", "customer"],
        totals=["amount", "outstanding"],
        between="due",
        empty="No notice has been issued.",
    )


class NoticesPage(SharedPage):
    permission_required = "credit.view_notice"

    @property
    def notices(self) -> NoticeQuerySet:
        notices = Notice.objects.select_related("customer")
        return (
            notices.filter(customer=self.customer).sent() if self.user.is_participant else notices
        )

    def bring_up_to_today(self) -> None:
        bring_notices_up_to_today([self.customer.pk] if self.user.is_participant else None)


class NoticeList(NoticesPage):
    template_name = "credit/notices.html"
    actions = {"issue": "credit.change_notice"}

    def get(self, request: HttpRequest) -> HttpResponse:
        self.bring_up_to_today()
        drafts = self.notices.filter(status=Notice.Status.DRAFT).order_by("-amount")
        drafts = drafts.prefetch_related("customer__contacts")
        return self.page(
            "Notices",
            chosen=request.GET.getlist("chosen"),
            drafts=[(each, recipients(each.customer, Topic.NOTICES)) for each in drafts],
            listing=notices_listing(request, self.notices),
        )

    def do_issue(self) -> str:
        """Each tick carries the amount that was on the page."""
        issued = 0
        for ticked in self.request.POST.getlist("draft"):
            with self.telling_refusals():
                asked = DraftForm.read(
                    dict(zip(("notice", "amount"), ticked.split(), strict=False))
                )
                if (draft := self.notices.filter(pk=asked["notice"]).first()) is None:
                    raise Refused(
                        f"Notice {asked['notice']} was not issued: the shortfall is gone."
                    )
                steps.issue(draft, seen_amount=asked["amount"], by=self.user)
                issued += 1
        if not issued:
            raise Refused("No notice was issued.")
        return f"Issued {counted(issued, 'notice')}."


class NoticePage(NoticesPage):
    template_name = "credit/notice.html"
    actions = dict.fromkeys(("receipt", "dispute", "withdraw", "default"), "credit.change_notice")
    actions |= {"own_dispute": TREASURY}

    @cached_property
    def notice(self) -> Notice:
        return get_object_or_404(self.notices, pk=self.kwargs["pk"])

    def get(self, request: HttpRequest, pk: int) -> HttpResponse:
        self.bring_up_to_today()
        notice = self.notice
        is_draft = notice.status == Notice.Status.DRAFT
        if is_draft:
            steps.as_if_issued(notice)
        if "pdf" in request.GET:
            return attachment(notice_pdf(notice), f"notice-{pk}.pdf", "application/pdf")
        return self.page(
            f"{notice} to {notice.customer}",
            notice=notice,
            letter=letter(notice, "issued") if is_draft else None,
            addresses=recipients(notice.customer, Topic.NOTICES),
            form=ReceiptForm(),
            is_undelivered=notice_data(notice)["awaits_delivery"],
            steps=notice.steps.all(),
            now=Requirement.objects.filter(customer=notice.customer_id).current().first(),
            waiting=pending_about(notice),
            history=trail(notice),
        )

    def do_receipt(self) -> str:
        asked = self.given(ReceiptForm)
        is_done = steps.record_receipt(
            self.notice, asked["received"], asked["reason"], by=self.user
        )
        return "The receipt is recorded." if is_done else SENT_FOR_APPROVAL

    def do_dispute(self) -> str:
        steps.dispute(self.notice, self.reason(), by=self.user)
        return "The dispute is recorded. The clock keeps running."

    do_own_dispute = do_dispute

    def do_withdraw(self) -> str:
        return self._propose(WITHDRAW_NOTICE, "Withdraw", is_possible=self.notice.is_open)

    def do_default(self) -> str:
        self.bring_up_to_today()
        steps.require_default_possible(self.notice)
        return self._propose(RECORD_DEFAULT, "Record a Default on", is_possible=True)

    def _propose(self, action: Action, verb: str, *, is_possible: bool) -> str:
        notice = self.notice
        if not is_possible:
            raise Refused(f"{notice} is {notice.current_status}, so that cannot be done.")
        title = f"{verb} notice {notice.pk} to {notice.customer}, for {dollars(notice.outstanding)}"
        propose(action, title, self.reason(), by=self.user, about=notice, notice=notice.pk)
        return SENT_FOR_APPROVAL
