"""The base of the kinds of record that belong to a customer's account."""

from collections.abc import Iterable, Sequence
from typing import Any

from core.access.audit import Actor
from core.records.kinds import M, RecordKind
from credit.models import Customer
from credit.services.accounts import lock_customers
from credit.services.recalculation import request_recalculation
from market.models import Location

PATH_LOOKUPS = {"source": "source__name", "sink": "sink__name", "class": "time_of_use"}


def customer_codes() -> Iterable[str]:
    return Customer.open.values_list("code", flat=True)


def location_names() -> Iterable[str]:
    return Location.objects.values_list("name", flat=True)


class AccountRecords(RecordKind[M]):
    lookups = {"customer": "customer__code"}
    suggestions = {"customer": customer_codes, "source": location_names, "sink": location_names}

    def owners(self, records: Sequence[Any]) -> set[int]:
        return {record.customer_id for record in records}

    def lock(self, records: Sequence[M]) -> None:
        lock_customers(self.owners(records))

    def withdraw(self, records: Sequence[M], reason: str, by: Actor) -> None:
        super().withdraw(records, reason, by)
        request_recalculation(f"{self.loader.title} voided", self.owners(records))
