from django.apps import AppConfig
from django.db.models.signals import post_migrate, pre_migrate
from django.urls import register_converter
from django.utils.module_loading import autodiscover_modules


class CoreConfig(AppConfig):
    name = "core"
    verbose_name = "Desk"

    def ready(self) -> None:
        from core.converters import DayConverter
        from core.models.ledger import lift_guards, set_guards

        register_converter(DayConverter, "day")
        autodiscover_modules("roles")
        pre_migrate.connect(lift_guards, sender=self)
        post_migrate.connect(set_guards, sender=self)
