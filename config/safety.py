"""What a server set-up needs beyond Django's own `check --deploy`."""

import logging
import os
from typing import Any

from django.conf import settings
from django.core import checks
from django.db import connection

from core.messages.outgoing_proxy import proxy_of
from core.operations.schema import require_migrated
from core.storage.connections import seconds_ahead_of_database
from core.values.problems import Refused

logger = logging.getLogger(__name__)

SECONDS_OF_DRIFT = 30
CURES = {
    **dict.fromkeys(
        ("security.W004", "security.W008", "security.W012", "security.W016"),
        "HTTPS is off. Put the desk's public name in ALLOWED_HOSTS, or set TARIFFDESK_HTTPS=true.",
    ),
    "security.W009": "SECRET_KEY is weak. Use 50 or more random characters.",
    "security.W018": "TARIFFDESK_DEBUG is on. Its pages show secrets.",
}


def check_servers(**_: Any) -> list[checks.CheckMessage]:
    needs = {
        "Set DATABASE_URL to a PostgreSQL database.": connection.vendor == "postgresql",
        "Set REDIS_URL.": bool(settings.REDIS_URL),
        "Set SECRET_KEY, the same for every process.": bool(os.environ.get("SECRET_KEY")),
        "ALLOWED_HOSTS must name hosts, not *.": "*" not in settings.ALLOWED_HOSTS,
    }
    return [
        checks.Error(need, id=f"tariffdesk.E{number:03}")
        for number, (need, is_met) in enumerate(needs.items(), 1)
        if not is_met
    ]


def check_proxies(**_: Any) -> list[checks.CheckMessage]:
    """Other programs share these variables, so only a server is stopped by them."""
    found: list[checks.CheckMessage] = []
    for scheme in ("https", "http"):
        try:
            proxy_of(scheme)
        except Refused as refusal:
            found.append(checks.Error(str(refusal), id="tariffdesk.E100"))
    return found


def warn_of_a_wrong_clock() -> None:
    """Deadlines and auctions' closes are judged by the clock of whichever machine does the work."""
    if abs(ahead := seconds_ahead_of_database()) > SECONDS_OF_DRIFT:
        side = "ahead of" if ahead > 0 else "behind"
        logger.warning("This machine's clock is %.0f seconds %s the database's.", abs(ahead), side)


def require_safe_settings() -> None:
    found = checks.run_checks(tags=[checks.Tags.security], include_deployment_checks=True)
    unsafe = [CURES.get(each.id or "", each.msg) for each in found if not each.is_silenced()]
    if unsafe:
        raise Refused("These settings are unsafe for a server.", *dict.fromkeys(unsafe))
    require_migrated()
