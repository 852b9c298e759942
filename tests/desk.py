"""A small desk whose figures can be worked out by hand.

Every hour has MCC 0 at A, 1 at B and 3 at C. So A→B is worth 1 an hour, with no stress. B→A has
mean −1 and stress 1, so it is worth −2 an hour. Jun_26 has 352 on-peak hours and Jul_26 has 368.
"""

from tests.helpers import load, load_flat_prices

NOW = "2026-05-12 15:00Z"  # A Tuesday.
TCR_HEADER = "tcr_id,customer,source,sink,period,class,mw,origin,clearing_price\n"
SECURITY_HEADER = "security_id,customer,kind,amount,effective,expires\n"
CHARGE_HEADER = "charge_id,customer,operating_day,amount,status\n"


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
