from tests.helpers import load

DAY = "2026-05-14"
COSTS = {
    "heat_rates": [{"mw": 600, "heat_rate": 10}],
    "fuel_price": 4,
    "start_up": {"fuel": 0},
    "no_load": {"fuel": 0},
}
OFFER = {"curve": [{"mw": 200, "price": 40}], "start_up": 0, "no_load": 0}
EXCEPTION = {"resource": "SECRET", "first_day": DAY, "last_day": DAY, "explanation": "Pipeline"}


def load_row(kind, /, **cells):
    """Load one row, in place of any that has its id."""
    return load(kind, f"{','.join(cells)}\n{','.join(map(str, cells.values()))}\n", update=True)


def load_example(folder, *kinds):
    """Load the files of one of the shared examples, each named after its kind."""
    for kind in kinds:
        if kind == "da":
            load("prices", (folder / "da.csv").read_bytes(), market="da")
        else:
            load(kind, (folder / f"{kind}.csv").read_bytes())


def register(*rows):
    header = "resource,owner,location,technology,capability_mw,area,min_run,min_economic\n"
    load("resources", header + "\n".join(rows or ["G,ALPHA,A,steam,200,,2,20"]))


def file_costs(participant, resource="G", day=DAY, claimed=None, **costs):
    body = {
        "resource": resource,
        "day": day,
        "fuel_policy": "Spot gas",
        "costs": COSTS | costs,
        "claimed": claimed,
    }
    return participant.post("cost-filings/", body)


def send_offer(participant, price, resource="G", day=DAY, **terms):
    return participant.post(
        "offers/",
        OFFER | {"resource": resource, "day": day, "curve": [{"mw": 200, "price": price}]} | terms,
    )
