"""The spec's example: G1 and L1 in pool North, L2 in South. H is a hub and X an interface."""

from datetime import date, timedelta
from decimal import Decimal

from core.jobs.queue import perform
from core.models import Job
from tests.helpers import hour_starts, load, report, run

DAY = date(2026, 5, 10)
NOON = "2026-05-10 12:00"
POSITIONS = "hour_start,market,owner,location,kind,mwh,interface\n"
LOCATIONS = "location,type,loss_pool\nG1,,North\nL1,,North\nL2,,South\nH,hub,\nX,interface,\n"
CONTRACTS = "contract,buyer,seller,source,max_mw,first_day,last_day,effective"
GFAS = "gfa,owner,source,sink,max_mw,first_day,last_day,effective"
GFA_HOURS = "gfa,hour_start,source,sink,scheduled_mw,actual_mwh,offered_mw,commit_status"
QUANTITIES = "schedule,hour_start,mw,buyer_confirmed,seller_confirmed"
PRICES = {
    "da": {"G1": "29,-1,0", "L1": "36,1,5", "L2": "32,2,0", "H": "30,0,0", "X": "27,-2,-1"},
    "rt": {"G1": "38,-2,0", "L1": "45,1,4", "L2": "44,4,0", "H": "40,0,0", "X": "39,-1,0"},
}
EXAMPLE = (
    "da,A,G1,generation,-153,",
    "da,B,L1,load,100,",
    "da,C,L2,load,50,",
    "rt,A,G1,generation,-164,",
    "rt,B,L1,load,100,",
    "rt,C,L2,load,60,",
)


def load_prices(market, prices, day=DAY):
    lines = [
        f"{start + timedelta(hours=1):%m/%d/%Y %T},{name},{parts}\n"
        for start in hour_starts(day, day)
        for name, parts in prices.items()
    ]
    load(
        "prices", f"GMTIntervalEnd,Settlement Location,LMP,MLC,MCC\n{''.join(lines)}", market=market
    )


def load_positions(*rows, at=(NOON,), **flags):
    lines = "".join(f"{start},{row}\n" for start in at for row in rows)
    return load("positions", POSITIONS + lines, **flags)


def load_example(day=DAY, at=(NOON,)):
    load("locations", LOCATIONS)
    for market, prices in PRICES.items():
        load_prices(market, prices, day)
    load_positions(*EXAMPLE, at=at)


def settled(day=DAY):
    """What each owner is paid for losses over the day."""
    run("run_job", "settlement", "--as-of", day)
    paid = {}
    for row in report("losses", "--day", day):
        paid[row["owner"]] = paid.get(row["owner"], 0) + Decimal(row["amount"])
    return {owner: str(amount) for owner, amount in paid.items()}


def lines(item, day=DAY):
    return [row for row in report("settlement-statement", "--day", day) if row["item"] == item]


def amounts(item, day=DAY):
    """The day's lines of one item, once it is settled, by owner and reference."""
    run("run_job", "settlement", "--as-of", day)
    return {(row["owner"], row["reference"]): row["amount"] for row in lines(item, day)}


def load_table(kind, header, *rows, **flags):
    return load(kind, "\n".join([header, *rows]) + "\n", **flags)


def load_schedule(name, buyer, seller, location, mw, contract="", day=DAY):
    """Day-ahead, for the hour starting at noon, and confirmed by both on 1 May."""
    confirmed = "2026-05-01 09:00,2026-05-01 09:00"
    header = "schedule,buyer,seller,market,location,first_day,contract"
    terms = f"{name},{buyer},{seller},da,{location},2026-05-01,{contract},{confirmed}"
    load_table("schedules", f"{header},buyer_confirmed,seller_confirmed", terms)
    load_table("schedule-quantities", QUANTITIES, f"{name},{day} 12:00,{mw},{confirmed}")


def run_what_is_due():
    job = perform(Job.objects.create(name="settlement").pk)
    assert job.status == "done"
    return job
