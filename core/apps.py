from django.apps import AppConfig
from django.db.backends.signals import connection_created
from django.db.models.signals import post_migrate, pre_migrate
from django.urls import register_converter


class CoreConfig(AppConfig):
    name = "core"
    verbose_name = "Desk"

    def ready(self) -> None:
        from core.access.confidential import register_flagged_apps
        from core.models.ledger import lift_guards, set_guards
        from core.operations.fence import lift_fence, set_fence
        from core.pages.converters import DayConverter
        from core.storage.connections import prepare_connection
        from core.storage.letter_case import register_lookups

        register_converter(DayConverter, "day")
        register_flagged_apps()
        register_lookups()
        connection_created.connect(prepare_connection)
        pre_migrate.connect(lift_guards, sender=self)
        pre_migrate.connect(lift_fence, sender=self)
        post_migrate.connect(set_guards, sender=self)
        post_migrate.connect(set_fence, sender=self)
