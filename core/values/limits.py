"""How large an input may be. The readers of files ask here, so that they work without Django."""

import os
from contextlib import suppress

from django.conf import settings

from core.values.problems import Refused, quoted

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
    try:
        return whole_number(os.environ.get(name, str(DEFAULT_LIMITS[name])), least=least_of(name))
    except ValueError as error:
        raise Refused(f"{name}: {error}") from None


def least_of(name: str) -> int:
    """A depth of zero forbids archives. Any other limit of zero would forbid everything."""
    return 0 if name == "TARIFFDESK_MAX_ARCHIVE_DEPTH" else 1


def whole_number(text: str, *, least: int = 1, most: int = 10**15) -> int:
    """A setting's number. The ValueError says what was expected."""
    with suppress(ValueError):
        if least <= int(text) <= most:
            return int(text)
    span = f"from {least} to {most}" if most < 10**15 else f"of {least} or more, in digits alone"
    raise ValueError(f"found {quoted(text)}; expected a whole number {span}.")
