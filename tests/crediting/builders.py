"""One upgrade, U, whose remaining value is easy: 1,000.00 less 100.00 for each year since 2020."""

import csv
import io

from tests.helpers import load, report, run

UPGRADE = {
    "upgrade": "U",
    "kind": "upgraded",
    "original_study": "S0",
    "in_service": "2020-01-01",
    "cost": 1000,
}
UPGRADE |= {
    "life_years": 10,
    "return_rate": 0,
    "discount_rate": 0,
    "rating_before": 10,
    "base_forward_flow": 5,
}


def load_dicts(kind, rows, **options):
    text = io.StringIO()
    writer = csv.DictWriter(text, list({name: None for row in rows for name in row}))
    writer.writeheader()
    writer.writerows(rows)
    return load(kind, text.getvalue(), **options)


def build_upgrade(*, sponsors="P,transmission_customer,1000,2020-01-01", rate=0, **terms):
    """Study Sn completes on 1 January 202n. By default: no interest, and a target of 15 MW."""
    quarters = [f"{year}-{month:02}-01" for year in range(2019, 2027) for month in (1, 4, 7, 10)]
    load_dicts("interest-rates", [{"start_date": day, "annual_rate_pct": rate} for day in quarters])
    load_dicts(
        "studies", [{"study": f"S{n}", "completed": f"{2020 + n}-01-01"} for n in range(-1, 6)]
    )
    load_dicts("upgrades", [UPGRADE | terms])
    if sponsors:
        load(
            "sponsors",
            "upgrade,sponsor,role,amount,paid_on\n"
            + "".join(f"U,{row}\n" for row in sponsors.split()),
        )


def long(name, study, mw, tdf, **fields):
    times = {"queued": "2019-01-01", "start": "2020-01-01", "stop": "2040-01-01"}
    return (
        {
            "reservation": name,
            "customer": name,
            "term": "long",
            "study": study,
            "mw": mw,
            "tdf": tdf,
        }
        | times
        | fields
    )


def short(name, mw, tdf, **fields):
    """By default Tuesday 1 June 2021, at 10.00 a MW."""
    times = {"queued": "2021-05-01", "start": "2021-06-01", "stop": "2021-06-02"}
    return (
        {"reservation": name, "customer": name, "term": "short", "mw": mw, "rate": 10, "tdf": tdf}
        | times
        | fields
    )


def reserve(*rows):
    """A TDF is for U, or is a dict by upgrade, or is None for no factors."""
    load_dicts(
        "reservations",
        [{name: value for name, value in row.items() if name != "tdf"} for row in rows],
    )
    factors = [
        {"reservation": row["reservation"], "upgrade": upgrade, "tdf": tdf}
        for row in rows
        for upgrade, tdf in (
            row["tdf"] if isinstance(row["tdf"], dict) else {"U": row["tdf"]}
        ).items()
        if tdf is not None
    ]
    if factors:
        load_dicts("factors", factors)


def credits(as_of="2026-01-01"):
    """Run the job, and give each reservation's credit on U, or None if it is no event."""
    run("run_job", "upgrade-credits", "--as-of", as_of)
    rows = report("creditable-events", "--upgrade", "U")
    return {
        row["reservation"]: row["credit"] if row["creditable"] == "yes" else None for row in rows
    }


def balances(as_of, column="balance"):
    return {row["sponsor"]: row[column] for row in report("sponsor-balances", "--as-of", as_of)}


def correct(kind, *rows):
    load_dicts(
        kind,
        [{name: row[name] for name in row if kind == "factors" or name != "tdf"} for row in rows],
        update=True,
    )


def void(kind, *ids):
    return run("void", kind, *ids, "--reason", "Entered by mistake")[0]


def statement(month, party):
    rows = report("upgrade-statement", "--month", month, "--party", party)
    return [(row["item"], row["amount"]) for row in rows]
