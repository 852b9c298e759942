"""The tabs of a customer's page that list its TCRs, charges, notices, transfers and history."""

from django.db.models import Case, CharField, F, Q, QuerySet, Value, When
from django.db.models.functions import Cast, Replace
from django.http import HttpRequest, HttpResponse
from django.urls import reverse
from django.utils.text import capfirst

from core.access.changes import changes_in
from core.models import AppendOnly, AuditEntry
from core.pages.listing_base import Row
from core.pages.query_listing import QueryListing, first_where
from core.reports.columns import DAY, INTEGER, MONEY, TEXT, TIME
from core.values import clock
from core.values.fields import MoneyField
from credit.models import Charge, Customer, HoldingEntry, Requirement, Tcr, Transfer
from credit.services.recalculation import bring_notices_up_to_today
from credit.services.workings import workings_of
from credit.views.exhibits import tcr_listing
from credit.views.notices import notices_listing
from credit.views.returns import returns_listing
from credit.views.tabs import CustomerTab
from credit.views.transfers import transfers_listing

CHARGE_SCHEMA = {"charge_id": TEXT, "operating_day": DAY, "status": TEXT, "due": DAY}
CHARGE_SCHEMA |= dict.fromkeys(("amount", "paid", "outstanding"), MONEY) | {"_id": INTEGER}
FIGURES = ("security", "portfolio_requirement", "charges", "total_requirement", "available")
FIGURE_SCHEMA = {"as_of": DAY, "made": TIME, "cause": TEXT}
FIGURE_SCHEMA |= dict.fromkeys(FIGURES, MONEY) | {"_id": INTEGER}
AUDIT_SCHEMA = {"when": TIME} | dict.fromkeys(("who", "what", "record", "values", "why"), TEXT)


class TcrsTab(CustomerTab):
    template_name = "credit/customer_tcrs.html"
    permission_required = "credit.view_requirement"

    def get(self, request: HttpRequest, pk: int) -> HttpResponse:
        own = Requirement.objects.filter(customer=self.customer)
        requirement, listing = own.current().defer(None).first(), None
        if requirement:
            priced = requirement.carried_from or requirement
            if valuation := workings_of(priced).valuation:
                listing = tcr_listing(request, priced, valuation.portfolio)
        return self.tab(requirement=requirement, listing=listing)


class ChargesTab(CustomerTab):
    template_name = "credit/customer_charges.html"
    permission_required = "credit.view_charge"

    def get(self, request: HttpRequest, pk: int) -> HttpResponse:
        is_unpaid = ~Q(status=Charge.Status.PAID)
        is_overdue = is_unpaid & Q(due__lt=clock.today(), amount__gt=F("paid"))
        left = When(is_unpaid, then=F("amount") - F("paid"))
        listing = QueryListing(
            request,
            "charges",
            self.customer.charges.order_by(first_where(is_unpaid), "-operating_day"),
            CHARGE_SCHEMA,
            sources={
                "status": Case(When(is_overdue, then=Value("overdue")), default="status"),
                "paid": Case(When(is_unpaid, then="paid"), default="amount"),
                "outstanding": Case(left, default=0, output_field=MoneyField()),
                "_id": "pk",
            },
            links={} if self.user.is_participant else {"charge_id": _to_charge},
            totals=["amount", "paid", "outstanding"],
            between="operating_day",
            empty="There are no charges.",
        )
        return self.tab(listing=listing)


class NoticesTab(CustomerTab):
    template_name = "credit/customer_notices.html"
    permission_required = "credit.view_notice"

    def get(self, request: HttpRequest, pk: int) -> HttpResponse:
        bring_notices_up_to_today([self.customer.pk])
        notices = self.customer.notices.all()
        draft = None if self.user.is_participant else notices.filter(status="draft").first()
        return self.tab(draft=draft, listing=notices_listing(request, notices))


class TransfersTab(CustomerTab):
    template_name = "credit/customer_transfers.html"
    permission_required = ("credit.view_transfer", "credit.view_securityreturn")

    def get(self, request: HttpRequest, pk: int) -> HttpResponse:
        customer = self.customer
        transfers = Transfer.objects.filter(Q(seller=customer) | Q(buyer=customer))
        return self.tab(
            transfers=transfers_listing(request, transfers),
            returns=returns_listing(request, customer.returns.all()),
        )


class HistoryTab(CustomerTab):
    template_name = "credit/customer_history.html"
    permission_required = "credit.view_requirement"

    def get(self, request: HttpRequest, pk: int) -> HttpResponse:
        # A run's cause may name another customer, so participants are not shown it.
        hidden = {"cause"} if self.user.is_participant else set()
        figures = QueryListing(
            request,
            "figures",
            Requirement.objects.filter(customer=self.customer).not_ahead().order_by("-run_id"),
            {name: kind for name, kind in FIGURE_SCHEMA.items() if name not in hidden},
            sources={
                "as_of": "run__as_of",
                "made": "run__recorded",
                "cause": "run__cause",
                "_id": "pk",
            },
            links=dict.fromkeys(
                ("as_of", *FIGURES), lambda row: reverse("total", args=[row["_id"]])
            ),
            between="as_of",
            empty="It is in no run yet.",
            per_page=15,
        )
        return self.tab(figures=figures, audit=self._audit())

    def _audit(self) -> QueryListing | None:
        if not self.may("core.view_auditentry"):
            return None
        return QueryListing(
            self.request,
            "audit trail",
            _entries_about(self.customer),
            AUDIT_SCHEMA,
            sources={
                "when": "recorded",
                "who": "actor",
                "what": Replace(Replace("action", Value("."), Value(" ")), Value("_"), Value(" ")),
                "record": "subject",
                "why": "reason",
                "detail": "detail",
            },
            computed={"values": _values},
            cells={"what": capfirst},
            filters=["who", "what"],
            between="when",
            empty="Nothing is recorded.",
            per_page=25,
        )


def _entries_about(customer: Customer) -> QuerySet[AuditEntry]:
    """The audit entries of the customer, and of every record that is its own, voided or not."""
    records = [
        Customer._base_manager.filter(pk=customer.pk),
        Tcr._base_manager.filter(
            pk__in=HoldingEntry.objects.filter(customer=customer).values("tcr")
        ),
        *(
            link.related_model._base_manager.filter(**{link.field.name: customer.pk})
            for link in Customer._meta.related_objects
            if not issubclass(link.related_model, AppendOnly)
        ),
    ]
    first, *others = (
        AuditEntry.objects.filter(
            subject_type=rows.model._meta.label_lower,
            subject_id__in=rows.order_by().values(as_text=Cast("pk", CharField())),
        )
        .order_by()
        .values("pk")
        for rows in records
    )
    # A union uses the index for each kind. Joined by OR, they would read the whole trail.
    return AuditEntry.objects.filter(pk__in=first.union(*others, all=True), is_confidential=False)


def _values(row: Row) -> str:
    return "; ".join(map(str, changes_in(AuditEntry(detail=row["detail"]))))


def _to_charge(row: Row) -> str:
    return reverse("admin:credit_charge_change", args=[row["_id"]])
