from django.apps import AppConfig

from core.signals import inputs_changed


class CreditConfig(AppConfig):
    name = "credit"

    def ready(self) -> None:
        from credit.services.recalculation import on_inputs_changed

        inputs_changed.connect(on_inputs_changed)
