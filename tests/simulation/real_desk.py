"""Does each thing at the real desk, as staff would, and reads back what the desk then shows."""

from contextlib import contextmanager, suppress
from datetime import date, datetime
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from django.core.mail.backends.base import BaseEmailBackend
from django.db import transaction
from django.db.models import F
from django.utils import timezone

from auctions.actions import LET_IN
from auctions.drafts.from_json import drafts_from_json
from auctions.models import Auction, Submission
from auctions.services import exports
from auctions.services.close import close_due_auctions
from auctions.services.submissions import submit
from core.access import proposals
from core.jobs.queue import Work, enqueue, job_kinds, perform
from core.messages import outbox
from core.models import Job, Message, Proposal, User
from core.plugins.events import about_to_change
from core.values import clock
from core.values.problems import Refused
from credit.models import Customer, Notice, Security
from credit.services import collateral
from credit.services.notices import steps
from credit.services.recalculation import bring_notices_up_to_today
from credit.services.runs import refresh_customers
from tests.desk import CHARGE_HEADER, SECURITY_HEADER, TCR_HEADER, bid
from tests.helpers import CHICAGO, daily_prices, load, load_flat_prices
from tests.simulation.account_model import Account, Instrument, Position, days_of_month

CUSTOMER = "ALPHA"
AUCTION = "ANNUAL"
MISSING_DAYS = (date(2026, 6, 1), date(2026, 6, 2))
"""Unless their prices are loaded, June is unpriced once prices roll on 1 July 2026."""


def build_desk():
    """The desk that every history starts from. `opening_account` is the same, for the model."""
    load_flat_prices([6, 7], {"A": 0, "B": 1})
    load("prices", daily_prices(date(2026, 6, 3), date(2026, 6, 30), lambda _: {"A": 0, "B": 1}))
    load("customers", f"customer,name,email\n{CUSTOMER},Alpha,a@alpha.example\n")
    tcrs = f"T1,{CUSTOMER},B,A,Jun_27,ON,2,bilateral,\nT2,{CUSTOMER},B,A,Jul_27,ON,1,bilateral,\n"
    load("tcrs", TCR_HEADER + tcrs)
    load("security", f"{SECURITY_HEADER}OPENING,{CUSTOMER},cash,800,2026-01-01,\n")
    for name in ("first", "second"):
        User.objects.create(username=name, role="manager")
    perform(enqueue("daily-credit").pk)


def opening_account():
    """Its Total is 1,408: the two June MW, at −704 each."""
    months = [(2024, 6), (2024, 7), (2025, 6), (2025, 7), (2026, 6)]
    priced_days = [day for month in months for day in days_of_month(*month)]
    return Account(
        prices_at_b={day: 1 for day in priced_days if day not in MISSING_DAYS},
        instruments=[Instrument("OPENING", "cash", 800, date(2026, 1, 1))],
        tcrs=[Position("T1", "BA", "Jun_27", 2, 0), Position("T2", "BA", "Jul_27", 1, 0)],
    )


@contextmanager
def rolled_back():
    with transaction.atomic():
        yield
        transaction.set_rollback(True)


class MailServer(BaseEmailBackend):
    """Refuses all mail while it is down, and otherwise keeps each message's id."""

    is_down = False
    accepted = ()

    def send_messages(self, messages):
        if MailServer.is_down:
            raise ConnectionRefusedError("The mail server is down.")
        MailServer.accepted += tuple(each.extra_headers["Message-ID"] for each in messages)
        return len(messages)


class ShownNotice(NamedTuple):
    amount: Fraction
    calls_for: Fraction
    status: str
    deadline: datetime | None


class RealDesk:
    """Notices are known by number: the first that is issued is 0.

    Nothing is committed, so a queued job waits until `run_worker` is called.
    """

    def __init__(self, traveller):
        self.traveller = traveller
        self.customer = Customer.objects.get(code=CUSTOMER)
        self.notice_ids = []
        self.undelivered = {}
        """The id of each notice's mail, by the notice's number, until the server accepts it."""
        self.submissions = {}
        MailServer.is_down = False
        MailServer.accepted = ()

    def move_to(self, moment):
        self.traveller.move_to(moment.timestamp())

    def shown_notices(self):
        """What the desk would show now. This is rolled back, so that looking is not a run."""
        with rolled_back():
            close_due_auctions()
            bring_notices_up_to_today()
            return [
                ShownNotice(
                    Fraction(each.amount),
                    Fraction(each.outstanding),
                    each.current_status,
                    None if each.awaits_delivery else each.due.astimezone(CHICAGO),
                )
                for each in Notice.objects.filter(pk__in=self.notice_ids)
            ]

    # Runs

    def run_daily(self, as_of):
        self._perform(enqueue("daily-credit", as_of=as_of.isoformat()))

    def run_worker(self):
        """Do the jobs that are queued or due. Mail is left to `send_mail`."""
        for name in ("close-auctions", "deadlines"):
            if job_kinds[name].is_due():
                self._perform(enqueue(name))
        for job in Job.objects.filter(status="queued").exclude(name="outbox").order_by("id"):
            self._perform(job)

    def _perform(self, job):
        job = perform(job.pk)
        assert job.status == Job.Status.DONE, job.summary

    def _press_button(self):
        """Every page sends this signal before it changes anything."""
        about_to_change.announce()

    # The account

    def post(self, instrument):
        self._press_button()
        security = Security(
            security_id=instrument.name,
            customer=self.customer,
            kind=instrument.kind,
            amount=Decimal(int(instrument.amount * 100)) / 100,
            effective=instrument.effective,
            expires=instrument.expires,
            renews=instrument.renews,
            replaces=instrument.replaces and self._security(instrument.replaces),
        )
        collateral.post_security(security, by=None)

    def amend_term(self, instrument):
        self._press_button()
        terms = {"expires": instrument.expires, "renews": instrument.renews}
        security = self._security(instrument)
        # Only staff can know that a term which the desk has on record is out of date.
        is_stale = security.renews and security.expires < clock.today()
        collateral.amend_security(
            security, terms, "From the issuer", by=None, is_correction=is_stale
        )

    def void(self, instrument):
        self._press_button()
        collateral.void_security(self._security(instrument), "It bounced", by=None)

    def _security(self, instrument):
        return Security.objects.get(security_id=instrument.name)

    def set_aside(self, amount):
        self._press_button()
        collateral.set_security_aside(self.customer, Decimal(amount), "Other services", by=None)

    def load_charge(self, charge):
        status = "paid" if charge.is_paid else "invoiced"
        row = f"{charge.name},{CUSTOMER},2026-06-01,{charge.amount},{status}\n"
        load("charges", CHARGE_HEADER + row, update=True)

    def load_prices(self, first_day, last_day, price_at_b):
        prices = daily_prices(first_day, last_day, lambda _: {"A": 0, "B": price_at_b})
        load("prices", prices, update=True)

    # Notices

    def issue_draft(self):
        """Returns whether there was one."""
        self._press_button()
        refresh_customers([self.customer.pk], "Staff look for a draft")
        if (draft := Notice.objects.filter(status="draft").first()) is None:
            return False
        steps.issue(draft, seen_amount=draft.amount, by=None)
        if draft.awaits_delivery:
            self.undelivered[len(self.notice_ids)] = str(draft.mail.uid)
        self.notice_ids.append(draft.pk)
        return True

    def send_mail(self):
        """Try the outbox. Returns the numbers of the notices that the server has just accepted."""
        if not self.undelivered:
            return []
        for message in Message.objects.filter(status=Message.Status.FAILED):
            outbox.send_again(message, by=None)
        outbox.deliver_due(Work({}))
        accepted = " ".join(MailServer.accepted)
        numbers = [number for number, uid in self.undelivered.items() if uid in accepted]
        for number in numbers:
            del self.undelivered[number]
        return numbers

    def record_receipt(self, number):
        steps.record_receipt(self._open_page(number), timezone.now(), "By courier", by=None)
        self.undelivered.pop(number, None)

    def try_default(self, number):
        with suppress(Refused):
            steps.record_default(self._open_page(number), "It was not paid", by=None)

    def withdraw(self, number):
        steps.withdraw(self._open_page(number), "Agreed with the customer", by=None)

    def _open_page(self, number):
        """Go to a notice's page, which brings it up to today, to press one of its buttons."""
        bring_notices_up_to_today()
        self._press_button()
        return Notice.objects.get(pk=self.notice_ids[number])

    # The auction

    def open_auction(self, closes):
        row = f"{AUCTION},Jun_27 Jul_27,2026-06-01 08:00,{closes:%Y-%m-%d %H:%M}\n"
        load("auctions", f"auction,periods,opens,closes\n{row}")

    def submit(self, position):
        """Returns whether the bid is approved."""
        item = bid(
            position.name, (position.mw, position.price), path=position.path, period=position.period
        )
        try:
            decision = submit(self.customer, self._auction(), drafts_from_json([item]), by=None)
        except Refused:
            return False
        self.submissions[position.name] = decision.submission.pk
        return decision.submission.status == Submission.Status.APPROVED

    def export(self):
        """The names of the bids that the clearing engine is given, in a new version if need be."""
        self._press_button()
        export = exports.export_of(self._auction(), by=None)
        if exports.is_out_of_date(export):
            export = exports.issue_new_version(self._auction(), "A bid was let in", by=None)
        return set(export.items.values_list("bid_id", flat=True))

    def try_to_let_in(self, name, approver):
        """The manager "first" proposes it. Returns whether the approval was accepted."""
        self._press_button()
        managers = User.objects.in_bulk(field_name="username")
        proposal = proposals.propose(
            LET_IN,
            f"Let {name} in at {clock.now()}",
            "Security is on its way",
            by=managers["first"],
            submission=self.submissions[name],
        )
        try:
            proposals.approve(proposal, by=managers[approver])
        except Refused:
            return False
        return True

    def let_in_by_two_people(self):
        approved = Proposal.objects.filter(action=LET_IN.name, status="approved")
        ids = [
            each.arguments["submission"] for each in approved.exclude(decided_by=F("proposed_by"))
        ]
        return {name for name, pk in self.submissions.items() if pk in ids}

    def load_awards(self, won):
        rows = [f"{AUCTION},{CUSTOMER},{each.name},{each.mw},{each.price}\n" for each in won]
        header = "auction,customer,bid_id,mw,clearing_price\n"
        load("awards", header + "".join(rows), update=True, auction=AUCTION)

    def _auction(self):
        return Auction.objects.get(name=AUCTION)
