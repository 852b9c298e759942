"""How large an input may be. The readers of files ask here, so that they work without Django."""

import os

from django.conf import settings

DEFAULT_LIMITS = {
    "TARIFFDESK_MAX_PRICE": 100_000,
    "TARIFFDESK_MAX_LOCATIONS": 10_000,
    "TARIFFDESK_MAX_TABLE_BYTES": 100 * 10**6,
    "TARIFFDESK_MAX_BUNDLE_BYTES": 4 * 10**9,
    "TARIFFDESK_MAX_SHEET_CELLS": 10_000_000,
    "TARIFFDESK_MAX_ARCHIVE_DEPTH": 2,
    "TARIFFDESK_MAX_EXPANSION": 200,
    "TARIFFDESK_MAX_API_BYTES": 10 * 10**6,
    "TARIFFDESK_MAX_ITEMS": 2_000,
    "TARIFFDESK_MAX_POINTS": 11,
}


def limit_of(name: str) -> int:
    """A limit: Django's setting if there is one, else the environment variable, else the default.

    Settings that are not loaded yet are left alone, because reading one would load them all.
    """
    if settings.configured and hasattr(settings, name):
        return int(getattr(settings, name))
    return int(os.environ.get(name, DEFAULT_LIMITS[name]))
