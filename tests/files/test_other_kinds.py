"""The habits of odd files, on kinds with few columns or with other words than security's."""

import pytest

from core.values.problems import Refused
from tests.files.books import Shown, xlsx
from tests.files.test_account import SECURITY, read, with_column
from tests.helpers import load

CLEAN = {
    "security": SECURITY,
    "locations": "location,type,loss_pool\nX,hub,N\nY,load,S\n",
    "customers": "customer,name\nA,Alpha\nB,Beta\n",
    "studies": "study,completed\nAG1,2026-01-01\nAG2,2026-02-01\n",
    "interest-rates": "start_date,annual_rate_pct\n2026-01-01,6\n2026-04-01,6\n",
    "arrs": "arr_id,customer,source,sink,period,class,mw\nA1,A,X,Y,Jun_27,ON,5\n",
    "awards": "auction,customer,bid_id,mw,clearing_price\nM,A,1,5,10\n",
    "gfas": "gfa,owner,source,sink,max_mw,first_day,last_day\nG,A,X,Y,5,2020-01-01,2026-05-31\n",
    "schedule-quantities": "schedule,hour_start,mw\nS,2026-06-01 08:00,5\n",
}
FEET = (
    *("Total (2 rows)", "Total MW,12", "Count,2", "Confidential", "End of report", "Page 1 of 1"),
    *("Prepared by Treasury, 1 June 2026", "Report run:,2026-06-01", "Figures are invented."),
    "1 Subject to review by the desk",
)


def changed(kind, old, new):
    return kind, CLEAN[kind].replace(old, new)


def added(kind, heading, *cells):
    return kind, with_column(heading, *cells, text=CLEAN[kind])


@pytest.mark.parametrize("kind", CLEAN)
def test_a_reports_foot_is_never_a_record(kind):
    for foot in FEET:
        rows, notes = read(f"{CLEAN[kind]}\n{foot}\n", kind)
        assert rows == read(CLEAN[kind], kind)[0], foot
        assert foot.partition(",")[0] in notes


def test_a_name_is_not_taken_for_a_total_or_a_remark():
    names = ["MEAN", "North Gate Wind Farm Two", "Acme Wind Inc."]
    rows, notes = read("\n".join(["location", *names]), "locations")
    assert ([row["location"] for row in rows], notes) == (names, "")


@pytest.mark.parametrize(
    ("kind", "text"),
    [
        *(changed("gfas", "last_day", name) for name in ("Valid Until", "Exp Date", "Through")),
        changed("gfas", "owner,source,sink,max_mw", "Market Participant,Src,Sink Node,Quantity"),
        changed("gfas", "2026-05-31", "2026-05-31 23:59:59"),
        changed("arrs", "mw", "ARR MW"),
        changed("arrs", "period", "ARR Period"),
        changed("awards", "clearing_price", "MCP"),
        changed("locations", "loss_pool", "Pool"),
        changed("security", "01,\n", "01,No expiry\n"),
        *(changed("schedule-quantities", "08:00", it) for it in ("8 AM CT", "8:00 US/Central")),
        added("arrs", "Quantity", "5.0"),
        added("security", "Amount Drawn", "0", "$0.00"),
        ("arrs", "Amounts in thousands\nAll times are UTC\n" + CLEAN["arrs"]),  # It has neither.
    ],
)
def test_the_trades_words_are_read_in_every_kind(kind, text):
    assert read(text, kind)[0] == read(CLEAN[kind], kind)[0]


ARR = [row.split(",") for row in CLEAN["arrs"].split()]
REFUSED = {
    "looks like expires": changed("security", "expires", "Lapses on"),
    "looks like last_day": changed("gfas", "last_day", "End of term"),
    "looks like clearing_price": changed("awards", "clearing_price", "$/MW"),
    'has "40" here': added("security", "Amount Drawn", "0", "40"),
    'has "0" here': added("security", "Available Amount", "100", "0"),
    "Product: .*only obligations": added("arrs", "Product", "Option"),
    "Hedge Type: .*only obligations": added("awards", "Hedge Type", "OPT"),
    'line 1: says "in thousands"': ("security", "Amounts in thousands\n" + SECURITY),
    'line 3: says "in kW"': ("arrs", CLEAN["arrs"] + "* Quantities are in kW\n"),
    "read in Central time": (
        "schedule-quantities",
        "Times: UTC\n" + CLEAN["schedule-quantities"],
    ),
    "stands above the header": ("interest-rates", "2025-10-01,6\n" + CLEAN["interest-rates"]),
    'found "500 kW"': ("arrs", xlsx([ARR[0], [*ARR[1][:-1], Shown(500, '0 "kW"')]])),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_what_would_change_every_row_is_refused(cause):
    kind, content = REFUSED[cause]
    with pytest.raises(Refused, match=cause):
        read(content, kind)


@pytest.mark.parametrize(
    ("kind", "header", "first", "twin", "named"),
    [
        ("locations", "location,loss_pool", "X,North", "Y,NORTH", "North"),
        ("locations", "location,loss_pool", "0012,North", "12,North", "0012"),
        ("studies", "study,completed", "2027-06,2026-01-01", "2027-06-01,2026-01-01", "2027-06"),
    ],
)
def test_a_damaged_name_is_refused_with_its_twin(db, kind, header, first, twin, named):
    load(kind, f"{header}\n{first}\n")
    with pytest.raises(Refused, match=f'the known "{named}"'):
        load(kind, f"{header}\n{twin}\n")
