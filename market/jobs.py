"""The job that downloads recent prices."""

from datetime import timedelta

from core.jobs.queue import JobKind, Work, job_kinds
from market.services.download import download_prices


def download_recent(work: Work) -> str:
    """Tomorrow's prices are published in the afternoon."""
    return download_prices(work.as_of - timedelta(days=31), work.as_of + timedelta(days=1), work)


job_kinds.add(
    JobKind(
        "download-prices",
        "Fetch recent day-ahead prices, if TARIFFDESK_PRICE_URL is set.",
        download_recent,
        "market.add_priceblock",
    )
)
