from django.apps import AppConfig

from core.signals import inputs_changed, message_sent


class CreditConfig(AppConfig):
    name = "credit"

    def ready(self) -> None:
        from credit.services.holdings import commitment_sources
        from credit.services.notices.clocks import on_message_sent
        from credit.services.recalculation import on_inputs_changed
        from credit.services.transfers.testing import promised_megawatts

        commitment_sources.append(promised_megawatts)
        inputs_changed.connect(on_inputs_changed)
        message_sent.connect(on_message_sent)
