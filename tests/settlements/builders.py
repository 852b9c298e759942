"""The spec's example: G1 and L1 in pool North, L2 in South. H is a hub and X an interface."""

from datetime import date, timedelta
from decimal import Decimal

from tests.helpers import hour_starts, load, report, run

DAY = date(2026, 5, 10)
NOON = "2026-05-10 12:00"
POSITIONS = "hour_start,market,owner,location,kind,mwh,interface\n"
LOCATIONS = "location,type,loss_pool\nG1,,North\nL1,,North\nL2,,South\nH,hub,\nX,interface,\n"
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
