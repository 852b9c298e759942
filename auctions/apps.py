from django.apps import AppConfig


class AuctionsConfig(AppConfig):
    name = "auctions"

    def ready(self) -> None:
        from auctions.services.pending import (
            clearing_prices,
            offered_megawatts,
            pending_submissions,
        )
        from credit.services.accounts import mark_sources, pending_sources
        from credit.services.holdings import commitment_sources

        pending_sources.append(pending_submissions)
        commitment_sources.append(offered_megawatts)
        mark_sources.append(clearing_prices)
