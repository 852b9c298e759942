from django.db.models import QuerySet

from core.pages.search import Finder, finders
from core.pages.work_queue import Task
from crediting.models import Upgrade


def upgrades(text: str) -> QuerySet[Upgrade]:
    return Upgrade.objects.filter(name__icontains=text).order_by("name")


def _upgrade(upgrade: Upgrade) -> Task:
    detail = f"{upgrade.get_kind_display()}, in service from {upgrade.in_service}"
    return Task(upgrade.name, detail, upgrade.get_absolute_url())


finders.add(Finder("Upgrades", 40, "crediting.view_upgrade", upgrades, _upgrade))
