"""The figures that a preview shows of each customer, and which moves need a second person."""

from collections.abc import Collection, Iterator, Mapping

from core.records.effects import Figures, Gauge, gauges
from core.records.observing import point_out
from core.values import clock
from core.values.money import dollars
from credit.models import Customer, Requirement
from credit.rules.position import Account, Priced
from credit.services.accounts import Basis, accounts_of, basis_on
from credit.services.figures import figures_from
from credit.services.positions import live_figures, stored_portfolios
from credit.services.valuing import draft_all

TOTAL, USABLE, SHORTFALL = "Total", "Usable security", "Shortfall"
MOST_ONE_BY_ONE = 10
"""More customers than this are quicker to value together, as a run does."""


@gauges.register
class CustomerFigures(Gauge):
    name = "customers"
    party = "Customer"

    def read(self, parties: Collection[int] | None) -> Mapping[str, Figures]:
        everyone = Customer.open.all()
        customers = everyone if parties is None else Customer.objects.filter(pk__in=parties)
        codes = dict(customers.values_list("pk", "code"))
        if len(codes) <= MOST_ONE_BY_ONE:
            return {code: _live(customer, code) for customer, code in codes.items()}
        today, found = clock.today(), {}
        for customer, (account, priced) in _valued(codes.keys(), basis_on(today)).items():
            figures = Requirement(**figures_from(account, priced, None, today))
            found[codes[customer]] = {
                TOTAL: figures.total_requirement,
                USABLE: figures.usable_security,
                SHORTFALL: None if figures.available is None else figures.shortfall,
            }
        return found

    def releases(self, party: str, before: Figures, after: Figures) -> Iterator[str]:
        was, now = before[TOTAL], after[TOTAL]
        if was is None or now is None:
            yield f"Prices are missing, so it is not known whether it lowers {party}'s Total."
        elif now < was:
            yield f"It lowers {party}'s Total from {dollars(was)} to {dollars(now)}."
        was, now = before[USABLE], after[USABLE]
        if was is not None and now is not None and now > was:
            yield f"It raises {party}'s usable security from {dollars(was)} to {dollars(now)}."


def _valued(customers: Collection[int], basis: Basis) -> dict[int, tuple[Account, Priced]]:
    """One with no bids to price, whose holdings a run has valued already, is not valued again."""
    accounts = accounts_of(customers, basis, with_holdings=False)
    stored = stored_portfolios({pk: a for pk, a in accounts.items() if not a.submissions}, basis)
    valued = {pk: (accounts[pk], Priced(amount)) for pk, amount in stored.items()}
    if others := accounts.keys() - stored.keys():
        valued |= {pk: (each.account, each.priced) for pk, each in draft_all(others, basis).items()}
    return valued


def _live(customer: int, code: str) -> Figures:
    figures = live_figures(customer)
    if figures["unpriced"] and figures["total_requirement"] is not None:
        point_out(f"Prices are missing for {code}, so its Total rests on an earlier run.")
    return {
        TOTAL: figures["total_requirement"],
        USABLE: figures["usable_security"],
        SHORTFALL: figures["shortfall"],
    }
