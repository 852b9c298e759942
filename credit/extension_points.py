"""What the apps above this one can add to it, from their `hooks` or `panels` module."""

from collections.abc import Callable, Collection, Iterable, Mapping
from datetime import date
from decimal import Decimal
from typing import Any

from django.db.models import Model

from core.access.audit import Actor
from core.plugins.registry import Hooks
from credit.models import Customer, Requirement
from credit.rules.holdings import Stretch
from credit.rules.position import Arrangement
from credit.rules.submissions import Submission

Customers = Collection[int]
PendingSource = Callable[[Customers], Mapping[int, list[Submission]]]
ArrangementSource = Callable[[Customers, date], Mapping[int, list[Arrangement]]]
Marks = Mapping[Any, Decimal]
"""By path."""
Commitments = Iterable[tuple[str, Stretch]]
CommitmentSource = Callable[[int, Model | None], Commitments]

pending_submissions: Hooks[PendingSource] = Hooks("source of submissions")
"""The submissions that count in each customer's Total."""

arrangements: Hooks[ArrangementSource] = Hooks("source of arrangements")
"""The customers' alternate credit arrangements that have not ended by a day."""

clearing_prices: Hooks[Callable[[date], Marks]] = Hooks("source of clearing prices")
"""The latest clearing price of each product that had cleared by the end of a day."""

committed_megawatts: Hooks[CommitmentSource] = Hooks("source of commitments")
"""The MW of a customer's TCRs that are spoken for, except by the record that is released."""

awarding_auctions: Hooks[Callable[[Collection[int]], Mapping[int, str]]] = Hooks("source of awards")
"""For those of these TCRs that came of an award: the auction's name."""

unfinished_business: Hooks[Callable[[Customer], Iterable[str]]] = Hooks("source of business")
"""The name of each matter that must end before a customer is closed or merged."""

other_holdings: Hooks[Callable[[Customer], Iterable[str]]] = Hooks("source of holdings")
"""The name of each further thing that a customer holds. It keeps the customer open."""

on_merge: Hooks[Callable[[Customer, Customer, str, Actor], None]] = Hooks("part of a merge")
"""Moves those from one customer to the other, with the reason and who asks."""

left_unsecured: Hooks[Callable[[int], list[str]]] = Hooks("source of unsecured commitments")
"""A sentence on each commitment of a customer's that rested on security which has since gone."""

keeps_on_hold: Hooks[Callable[[int], list[str]]] = Hooks("ground for a hold")
"""A sentence on each reason why a customer's credit hold cannot be lifted yet."""

default_lifted: Hooks[Callable[[int, Actor], None]] = Hooks("listener for a lifted Default")
"""Told of a customer whose last defaulted notice is withdrawn, under that customer's lock."""

notice_sections: Hooks[Callable[[Requirement], list[Any]]] = Hooks("section", module="panels")
"""What else a notice's PDF should say."""

customer_panels: Hooks[Callable[[Requirement], dict[str, Any]]] = Hooks("panel", module="panels")
"""More for a customer's page. Each gives a context, with its `template`."""
