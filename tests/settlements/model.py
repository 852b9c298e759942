"""The spec's five steps, written plainly with fractions. It shares no code with the product."""

from fractions import Fraction
from math import floor


def paid_cents(positions, trades, da, rt, pool_of):
    """Positions are (market, owner, location, kind, MWh, interface); prices (LMP, MLC, MCC)."""

    def net(prices, location):
        return prices[location][0] - prices[location][2]

    amount = Fraction(0)
    for market, _, location, kind, mwh, interface in positions:
        if kind == "pseudo_tie":
            amount += mwh * (rt[location][1] - rt[interface][1])
        else:
            amount += mwh * (
                net(rt, location) if market == "rt" else net(da, location) - net(rt, location)
            )
    cents = floor(abs(amount) * 100 + Fraction(1, 2))

    at, owned = {}, {}
    for market, owner, location, kind, mwh, interface in positions:
        exported = [(interface, -mwh)] if kind == "pseudo_tie" and mwh < 0 else []
        for place, energy in [(location, mwh), *exported] if market == "rt" else []:
            at[place] = at.get(place, 0) + energy
            owned[owner, place] = owned.get((owner, place), 0) + energy
    metered = dict(owned)
    for buyer, seller, location, mw in trades:
        bought = sum(each[3] for each in trades if (each[0], each[2]) == (buyer, location))
        moved = mw * min(1, max(0, metered.get((buyer, location), 0)) / bought)
        owned[buyer, location] = owned.get((buyer, location), 0) - moved
        owned[seller, location] = owned.get((seller, location), 0) + moved
    pools = {pool: [n for n in at if pool_of[n] == pool] for pool in set(pool_of.values())}
    i = {p: sum(-at[n] for n in names if at[n] < 0) for p, names in pools.items()}
    w = {p: sum(at[n] for n in names if at[n] > 0) for p, names in pools.items()}
    if not any(i.values()) or not any(w.values()):
        return None if cents else {}
    mlc = {
        p: sum(-at[n] * rt[n][1] for n in pools[p] if at[n] < 0) / i[p] if i[p] else 0
        for p in pools
    }
    surplus = {p: max(0, i[p] - w[p]) for p in pools}
    weights = surplus if any(surplus.values()) else i
    system = sum(weights[p] * mlc[p] for p in pools) / sum(weights.values())
    costs = dict.fromkeys(pools, 0)
    for location, mwh in at.items():
        if mwh > 0:
            f = min(1, i[p := pool_of[location]] / w[p])
            costs[p] += max(0, mwh * (rt[location][1] - f * mlc[p] - (1 - f) * system))
    costs = costs if any(costs.values()) else w

    owned = {key: mwh for key, mwh in owned.items() if mwh > 0}
    in_pool = {p: sum(mwh for (_, n), mwh in owned.items() if pool_of[n] == p) for p in pools}
    exact, whole = {}, sum(costs.values())
    for (owner, location), mwh in owned.items():
        p = pool_of[location]
        exact[owner] = exact.get(owner, 0) + cents * costs[p] / whole * mwh / in_pool[p]
    paid = {owner: floor(share) for owner, share in exact.items()}
    for owner in sorted(exact, key=lambda o: (paid[o] - exact[o], o))[: cents - sum(paid.values())]:
        paid[owner] += 1
    return {owner: each if amount > 0 else -each for owner, each in paid.items() if each}
