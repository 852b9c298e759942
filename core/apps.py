from django.apps import AppConfig
from django.db.models.signals import post_migrate, pre_migrate
from django.urls import register_converter


class CoreConfig(AppConfig):
    name = "core"
    verbose_name = "Desk"

    def ready(self) -> None:
        from core.models.ledger import lift_guards, set_guards
        from core.pages.converters import DayConverter

        register_converter(DayConverter, "day")
        pre_migrate.connect(lift_guards, sender=self)
        post_migrate.connect(set_guards, sender=self)
