"""An independent checker and a brute-force search, both straight from a case's JSON."""

from itertools import groupby, product

import numpy as np
from scipy.optimize import linprog

from tests.crediting.test_grid import matrix

LARGE, SLACK = 1e7, 5e-3


def hourly(owner, key, hours, default=0.0):
    return np.broadcast_to(np.array(owner.get(key, default), dtype=float), hours).copy()


def keeps_times(unit, on):
    initial = unit.get("initial", {"on": False})
    history = [int(initial["on"])] * initial.get("hours", 200) + list(on)
    runs = [(state, len(list(run))) for state, run in groupby(history)]
    return all(
        length >= unit.get("min_run" if state else "min_down", 1) for state, length in runs[:-1]
    )


def cost_of(unit, on):
    initial, total = unit.get("initial", {"on": False}), 0.0
    off = 0 if initial["on"] else initial.get("hours", 200)
    starts = unit.get("start_ups") or [{"hours_off": 0, "cost": unit.get("start_up", 0)}]
    for is_on, low in zip(on, hourly(unit, "min_economic", len(on)), strict=True):
        if is_on and off:
            total += max(
                [float(starts[0]["cost"])]
                + [float(s["cost"]) for s in starts if s["hours_off"] <= off]
            )
        below = 0
        for block in unit.get("curve", []) * bool(is_on):
            total += float(block["price"]) * max(min(low, float(block["mw"])) - below, 0)
            below = float(block["mw"])
        total, off = total + is_on * float(unit.get("no_load", 0)), 0 if is_on else off + 1
    return total


def shift_factors(grid, out=None):
    """Line × bus, for a MW sent to the load, and each line's rating."""
    buses, lines = matrix(grid, "bus"), matrix(grid, "branch")
    lines = lines[[tuple(line[:2]) != out for line in lines]]
    incidence = (lines[:, [0]] == buses[:, 0]).astype(float) - (lines[:, [1]] == buses[:, 0])
    flows = incidence / lines[:, [3]]
    factors = flows @ np.linalg.pinv(incidence.T @ flows)
    return factors - (factors @ buses[:, 2] / buses[:, 2].sum())[:, None], np.where(
        lines[:, 5], lines[:, 5], LARGE
    )


def faults(case, on, actions=(), grid=None):
    """What a schedule breaks, once the steps that it reports are taken."""
    hours, units = case["hours"], case["resources"]

    def step(names, who=None):
        mw = np.zeros(hours)
        for each in actions:
            mw[each["hour"] - 1] += each["mw"] * (
                each["step"] in names and (who is None or each["id"] in who)
            )
        return mw

    found, lows, highs = [], [], []
    for unit in units:
        own, name = np.array(on.get(unit["id"], [1] * hours)), [unit["id"]]
        lows.append(hourly(unit, "min_economic", hours) * own - step(["emergency_minimum"], name))
        highs.append(hourly(unit, "max_economic", hours) * own + step(["emergency_maximum"], name))
        excused = {
            each["hour"] - 1
            for each in actions
            if each["id"] == unit["id"] and "commit" in each["step"]
        }
        stays = (unit.get("status") == "self") | (hourly(unit, "day_ahead", hours) > 0)
        wrong = np.where(own, unit.get("status") in ("outage", "reliability"), stays)
        found += [f"{name} status"] * bool(set(np.flatnonzero(wrong)) - excused)
        found += [f"{name} times"] * (not keeps_times(unit, own))
        found += [f"{name} emergency"] * bool(
            (
                highs[-1] > own * hourly(unit, "max_emergency", hours, unit["max_economic"]) + SLACK
            ).any()
            or (
                lows[-1]
                < own * hourly(unit, "min_emergency", hours, unit.get("min_economic", 0)) - SLACK
            ).any()
        )
    net = hourly(case, "load", hours) - step(["curtail_export"]) + step(["curtail_import"])
    net += step(["shortfall"], ["surplus"]) - step(["shortfall"], ["load"])
    for part, sign in (("exports", 1), ("imports", -1)):
        net += sign * sum(hourly(each, "mw", hours) for each in case.get(part, []))
    up, down = (
        sum(hourly(case, key, hours) for key in keys) - step(["shortfall"], keys)
        for keys in (["reserve", "head_room", "regulation_up"], ["floor_room", "regulation_down"])
    )
    found += ["maximums"] * bool((sum(highs) < net + up - SLACK).any())
    found += ["minimums"] * bool((sum(lows) > net - down + SLACK).any())
    return found or ["dispatch"] * (
        not has_dispatch(case, on, np.array(lows), np.array(highs), net, grid)
    )


def has_dispatch(case, on, lows, highs, net, grid):
    hours, units = case["hours"], case["resources"]
    rows, limits, at = [], [], np.arange(lows.size).reshape(lows.shape)

    def require(columns, factors, limit):
        rows.append(np.zeros(lows.size, dtype=np.float32))
        rows[-1][columns] = factors
        limits.append(limit + SLACK)

    for n, unit in enumerate(units):
        initial, least = unit.get("initial", {"on": False}), hourly(unit, "min_economic", hours)
        own = [initial["on"], *on.get(unit["id"], [1] * hours)]
        up, down = (
            float(unit.get(key, unit.get("ramp_rate", LARGE))) for key in ("ramp_up", "ramp_down")
        )
        first, last = (
            np.maximum(least, np.minimum(float(unit.get(key, LARGE)), least + ramp))
            for key, ramp in (("start_limit", up), ("stop_limit", down))
        )
        for hour in range(hours) if not unit.get("variable") else ():
            before, now, given = own[hour], own[hour + 1], initial.get("mw")
            if now and not before:
                highs[n, hour] = min(highs[n, hour], first[hour])
            elif before and hour == 0 and given is not None:
                if not now and float(given) > last[0] + SLACK:
                    return False
                if now:
                    lows[n, 0], highs[n, 0] = (
                        max(lows[n, 0], float(given) - down),
                        min(highs[n, 0], float(given) + up),
                    )
            elif before and hour and now:
                require(at[n, hour - 1 : hour + 1], [-1, 1], up)
                require(at[n, hour - 1 : hour + 1], [1, -1], down)
            elif before and hour:
                highs[n, hour - 1] = min(highs[n, hour - 1], last[hour - 1])
    outages = [None] + [(each["from_bus"], each["to_bus"]) for each in case.get("outages", [])]
    networks = [shift_factors(grid, out) for out in outages] if grid else []
    for hour, sign in product(range(hours), (1, -1)):
        require(at[:, hour], sign, sign * net[hour])
        for factors, ratings in networks:
            for line, rating in zip(factors, ratings, strict=True):
                require(at[:, hour], sign * line[[unit["bus"] - 1 for unit in units]], rating)
    bounds = np.column_stack([lows.ravel(), highs.ravel() + SLACK / 10])
    return linprog(np.zeros(lows.size), np.array(rows), limits, bounds=bounds).status == 0


def brute_force(case, grid=None):
    """The least cost with no step taken, or None."""
    choices = [
        [
            (cost_of(unit, on), on)
            for on in product((0, 1), repeat=case["hours"])
            if keeps_times(unit, on)
        ]
        for unit in case["resources"]
    ]
    for picks in sorted(product(*choices), key=lambda picks: sum(cost for cost, _ in picks)):
        on = {unit["id"]: own for unit, (_, own) in zip(case["resources"], picks, strict=True)}
        if not faults(case, on, grid=grid):
            return sum(cost for cost, _ in picks)
    return None
