from django.apps import AppConfig

from core.signals import about_to_change


class AuctionsConfig(AppConfig):
    name = "auctions"

    def ready(self) -> None:
        from auctions.services import pending
        from auctions.services.close import close_due_auctions
        from credit.services.accounts import arrangement_sources, mark_sources, pending_sources
        from credit.services.holdings import award_sources, commitment_sources

        pending_sources.append(pending.pending_submissions)
        arrangement_sources.append(pending.arrangements)
        commitment_sources.append(pending.offered_megawatts)
        mark_sources.append(pending.clearing_prices)
        award_sources.append(pending.awarding_auction)
        about_to_change.connect(close_due_auctions)
