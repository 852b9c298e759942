"""What the search box finds in settlements. A participant finds its own agreements."""

from core.pages.search import Finder, finders
from core.pages.work_queue import Task
from settlements.models import Agreement, Contract, Schedule


def _between_parties(each: Schedule | Contract) -> Task:
    detail = f"{each.seller} sells to {each.buyer}, {each.span}"
    return Task(each.name, detail, each.get_absolute_url(), each.status)


def _carved_out(each: Agreement) -> Task:
    detail = f"{each.owner}, from {each.source} to {each.sink}"
    return Task(each.name, detail, each.get_absolute_url())


finders.add(
    Finder(
        "Bilateral schedules",
        80,
        "settlements.view_schedule",
        lambda text: Schedule.objects.filter(name__icontains=text),
        _between_parties,
    )
)
finders.add(
    Finder(
        "Pre-existing contracts",
        81,
        "settlements.view_contract",
        lambda text: Contract.objects.filter(name__icontains=text).order_by("name"),
        _between_parties,
    )
)
finders.add(
    Finder(
        "Grandfathered agreements",
        82,
        "settlements.view_agreement",
        lambda text: Agreement.objects.filter(name__icontains=text),
        _carved_out,
        owner="owner",
    )
)
