"""Six customers, with figures that hold on any day.

B→A is worth −2 an hour, as in tests/desk.py, and July has 744 hours. So 1 MW of it in both classes
needs 1,488.00. Each customer holds that much, and has 10,000.00 of cash.
"""

import json

from core.access.tokens import issue_token
from core.models import Organisation
from core.values import clock
from tests.desk import SECURITY_HEADER, TCR_HEADER, bid
from tests.helpers import load, load_flat_prices

CODES = [f"C{number}" for number in range(1, 7)]
JULY = f"Jul_{(clock.today().year + 1) % 100}"


def both_classes(name, mw):
    items = [bid(f"{name}-{c}", (mw, 0), period=JULY, **{"class": c}) for c in ("ON", "OFF")]
    return {"auction": "NEXT", "items": items}


def tcr_file(prefix, codes):
    rows = (
        f"{prefix}{c}{t},{c},B,A,{JULY},{t},1,bilateral,\n" for c in codes for t in ("ON", "OFF")
    )
    return TCR_HEADER + "".join(rows)


def build():
    """Prints each customer's token."""
    recent = clock.today().year - (clock.today().month <= 7)
    load_flat_prices([7], {"A": 0, "B": 1}, years=[recent - 1, recent])
    load("customers", "customer,name,email\n" + "".join(f"{c},{c},{c}@x.example\n" for c in CODES))
    load("tcrs", tcr_file("T", CODES))
    load("security", SECURITY_HEADER + "".join(f"S{c},{c},cash,10000,2020-01-01,\n" for c in CODES))
    closes = f"{clock.today().year + 1}-06-01"
    load("auctions", f"auction,periods,opens,closes\nNEXT,{JULY},2020-01-01,{closes}\n")
    print(
        json.dumps({each.code: issue_token(each, by=None) for each in Organisation.objects.all()})
    )
