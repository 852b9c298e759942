"""A small desk whose figures can be worked out by hand.

Every hour has MCC 0 at A, 1 at B and 3 at C. So A→B is worth 1 an hour, with no stress. B→A has
mean −1 and stress 1, so it is worth −2 an hour. Jun_26 has 352 on-peak hours and Jul_26 has 368.
"""

import uuid

from django.test import Client

from auctions.models import Submission
from core.access.tokens import issue_token
from core.models import Organisation, Webhook
from core.pages.work_queue import queues
from credit.models import Notice, SecurityReturn, Transfer
from credit.services.notices.steps import issue
from crediting.models import Reservation, Upgrade
from monitoring.models import Exemption, Filing, Resource
from risk.models import Study
from settlements.models import Agreement, Contract, Schedule, Statement, Submittal
from tests.crediting.builders import build_upgrade, reserve, short
from tests.helpers import load, load_flat_prices, report, run
from tests.monitoring.builders import EXCEPTION, OFFER, file_costs, register, send_offer
from tests.settlements.builders import load_example, load_positions, settled

NOW = "2026-05-12 15:00Z"  # A Tuesday.
TCR_HEADER = "tcr_id,customer,source,sink,period,class,mw,origin,clearing_price\n"
SECURITY_HEADER = "security_id,customer,kind,amount,effective,expires\n"
CHARGE_HEADER = "charge_id,customer,operating_day,amount,status\n"
CONTRACT = {"seller": "BETA", "source": "G1", "max_mw": 5, "first_day": "2010-01-01"}
GFA_HOURS = {"hours": [{"hour_start": "2026-05-20 12:00", "scheduled_mw": 1}]}


def build_desk():
    """ALPHA needs 7,040.00 of its 10,000.00. BETA needs 480.00 of its 5,000.00."""
    load_flat_prices([6, 7], {"A": 0, "B": 1, "C": 3})
    load(
        "customers", "customer,name,email\nALPHA,Alpha,a@alpha.example\nBETA,Beta,b@beta.example\n"
    )
    load(
        "tcrs",
        f"{TCR_HEADER}T1,ALPHA,B,A,Jun_26,ON,10,bilateral,\nT2,BETA,A,B,Jun_26,ON,10,auction,400\n",
    )
    load(
        "security",
        f"{SECURITY_HEADER}S1,ALPHA,cash,10000,2026-01-01,\nS2,BETA,cash,5000,2026-01-01,\n",
    )


def open_auction():
    """MAY sells June and July. ALPHA has ARRs worth −704.00 (A1) and 352.00 (A2) a MW."""
    load(
        "auctions",
        "auction,periods,opens,closes\nMAY,Jun_26 Jul_26,2026-05-11 08:00,2026-05-13 17:00\n",
    )
    arrs = "A1,ALPHA,B,A,Jun_26,ON,20\nA2,ALPHA,A,B,Jun_26,ON,20\n"
    load("arrs", f"arr_id,customer,source,sink,period,class,mw\n{arrs}")


def bid(bid_id, *curve, path="BA", **fields):
    """By default it needs 704.00 a MW, plus any price above zero."""
    points = [{"mw": str(mw), "price": str(price)} for mw, price in curve]
    item = {"bid_id": str(bid_id), "type": "BUY", "source": path[0], "sink": path[1]}
    return item | {"period": "Jun_26", "class": "ON", "curve": points} | fields


def offer(bid_id, *curve, tcr_id="T2", path="AB", **fields):
    return bid(bid_id, *curve, path=path, type="SELL", tcr_id=tcr_id, **fields)


def conversion(bid_id, arr_id, mw):
    path = {"A2": "AB"}.get(arr_id, "BA")
    return bid(bid_id, (mw, 0), path=path, type="SELF_CONVERT", arr_id=arr_id)


class Participant:
    """A customer's program, calling the API."""

    def __init__(self, code, **token):
        self.key = issue_token(Organisation.objects.get(code=code), by=None, **token)
        self.headers = {"Authorization": f"Token {self.key}"}

    def get(self, route, **query):
        return Client().get(f"/api/v1/{route}", query, headers=self.headers)

    def post(self, route, body=None, **headers):
        return Client().post(
            f"/api/v1/{route}", body or {}, "application/json", headers=self.headers | headers
        )

    def submit(self, *items, route="submissions/", **fields):
        return self.post(route, {"auction": "MAY", "items": list(items)} | fields).json()

    @property
    def credit(self):
        return self.get("credit/").json()


def faults(answer):
    return {error["attr"]: error["detail"] for error in answer["errors"]}


def owe(customer, amount):
    """Set what the customer owes in charges, which moves its Total by as much."""
    load(
        "charges",
        f"{CHARGE_HEADER}{customer},{customer},2026-05-01,{amount},invoiced\n",
        update=True,
    )


def deposit(customer, amount, effective="2026-01-01"):
    load("security", f"{SECURITY_HEADER}{uuid.uuid4().hex},{customer},cash,{amount},{effective},\n")


def issue_drafts():
    drafts = list(Notice.objects.filter(status="draft"))
    for draft in drafts:
        issue(draft, seen_amount=draft.amount, by=None)
    return drafts


def give_alpha_one_of_everything(alpha, beta):
    """It ends up covered again, with its notice cured."""
    alpha.submit(conversion("c", "A1", 1))
    alpha.submit(bid("secret-bid", (1, 0)))
    alpha.post("returns/", {"amount": "5.00"})
    alpha.post("webhooks/", {"url": "https://hooks.example/alpha"})
    beta.post("transfers/", {"buyer": "ALPHA", "items": [{"tcr_id": "T2", "mw": "1"}]})
    run("run_job", "daily-credit", "--as-of", "2026-05-11")
    owe("ALPHA", 9_000)
    run("run_job", "daily-credit")
    (notice,) = issue_drafts()
    owe("ALPHA", 0)
    build_upgrade(sponsors="ALPHA,transmission_customer,1000,2020-01-01")
    reserve(short("R1", 10, "0.5", customer="ALPHA"))
    run("run_job", "forecast")
    load_example()
    load_positions("rt,ALPHA,L2,load,1,")
    settled()
    terms = {"buyer": "ALPHA", "seller": "BETA", "market": "da", "location": "L2"}
    schedule = beta.post("schedules/", terms | {"first_day": "2026-05-01"}).json()["id"]
    beta.post(f"schedules/{schedule}/submittals/", {"day": "2026-05-11", "mw": [1] * 24})
    alpha.post("contracts/", CONTRACT)
    load("gfas", "gfa,owner,source,sink,max_mw,first_day\nSECRET,ALPHA,G1,L2,9,2020-01-01\n")
    alpha.post(f"gfas/{Agreement.objects.get().pk}/schedules/", GFA_HOURS)
    register("SECRET,ALPHA,A,steam,200,,,")
    file_costs(alpha, "SECRET", claimed=OFFER | {"start_up": 1})
    send_offer(alpha, 40, "SECRET")
    alpha.post("mitigation-exceptions/", EXCEPTION)
    return {
        "resource": Resource.objects.get(),
        "filing": Filing.objects.get(),
        "exception": Exemption.objects.get(),
        "statement": Statement.objects.get(owner__code="ALPHA"),
        "schedule": Schedule.objects.get(),
        "contract": Contract.objects.get(),
        "gfa": Agreement.objects.get(),
        "submittal": Submittal.objects.get(),
        "study": Study.objects.get(),
        "upgrade": Upgrade.objects.get(),
        "reservation": Reservation.objects.get(),
        "submission": Submission.objects.first(),
        "return": SecurityReturn.objects.get(),
        "webhook": Webhook.objects.get(),
        "transfer": Transfer.objects.get(),
        "notice": notice,
    }


def figures(customer):
    """The customer's row of the `requirements` report."""
    return next(row for row in report("requirements") if row["customer"] == customer)


def calls():
    """Each notice's status and what it calls for, the oldest first."""
    return [(row["status"], row["outstanding"]) for row in report("notices")]


def letter_of_credit(name, amount, effective="2026-01-01", expires="", customer="ALPHA", **more):
    columns = {"expires": expires, **more}
    header = ",".join(["security_id,customer,kind,amount,effective", *columns])
    row = ",".join([f"{name},{customer},letter_of_credit,{amount},{effective}", *columns.values()])
    return load("security", f"{header}\n{row}\n", update=True)


def set_policy(setting, value):
    load("policy", f"setting,value,effective,reason\n{setting},{value},2026-01-01,Test\n")


def work_queue(name):
    """One queue's tasks, each as its title and its detail."""
    return [f"{task.title}. {task.detail}" for task in queues[name].tasks()]
