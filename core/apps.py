from django.apps import AppConfig
from django.db.backends.signals import connection_created
from django.db.models.signals import post_migrate
from django.urls import register_converter


class CoreConfig(AppConfig):
    name = "core"
    verbose_name = "Desk"

    def ready(self) -> None:
        from core.access.confidential import register_flagged_apps
        from core.models.ledger import set_guards
        from core.operations.fence import set_fence
        from core.pages.converters import DayConverter
        from core.storage.connections import prepare_connection
        from core.storage.letter_case import register_lookups

        register_converter(DayConverter, "day")
        register_flagged_apps()
        register_lookups()
        connection_created.connect(prepare_connection)
        # `migrate` lifts these. SQLite would drop them anyway, whenever a table is altered.
        post_migrate.connect(set_guards, sender=self)
        post_migrate.connect(set_fence, sender=self)
