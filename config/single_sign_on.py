"""The settings of single sign-on. docs/single-sign-on.md explains them."""

import re
from urllib.parse import urlsplit

from config import environment
from core.values.problems import listed, quoted

ROLES = ("viewer", "analyst", "manager", "administrator", "monitor")
"""Staff's. Participants are not in the operator's directory."""
DISCOVERY = "/.well-known/openid-configuration"


def issuer(text: str) -> str:
    url = urlsplit(environment.web_address(text))
    if url.scheme == "http" and url.hostname not in ("127.0.0.1", "localhost", "::1"):
        raise ValueError("expected an https address. Plain http is only for this machine.")
    if url.query or url.path.rstrip("/").endswith(DISCOVERY):
        raise ValueError(f"expected the issuer itself, with no {DISCOVERY} and no query.")
    return text


def roles_by_group(text: str) -> dict[str, str]:
    """Pairs are separated by semicolons, because a directory's group can be `cn=desk,ou=teams`."""
    roles: dict[str, str] = {}
    for pair in filter(None, map(str.strip, text.split(";"))):
        role, _, group = (part.strip() for part in pair.partition("="))
        if (
            role.lower() not in ROLES
            or not group
            or re.search(rf"[,\s]({'|'.join(ROLES)}) *=", group)
        ):
            raise ValueError(
                f"found {quoted(pair)}; expected pairs such as manager=Credit Managers, separated "
                f"by semicolons. The role comes first, and is {listed(ROLES, 'or')}."
            )
        if roles.setdefault(group, role.lower()) != role.lower():
            raise ValueError(f"gives the group {quoted(group)} two roles. Keep one.")
    if not roles:
        raise ValueError("expected at least one pair, such as manager=Credit Managers.")
    return roles


def scopes(text: str) -> str:
    if "openid" not in (names := environment.token(text).replace(",", " ").split()):
        raise ValueError(f"found {quoted(text)}; expected openid among them.")
    return " ".join(names)


def require_all_or_none(env: environment.Environment) -> None:
    """Half a set-up must not leave the passwords on unnoticed."""
    names = [
        f"TARIFFDESK_OIDC_{each}" for each in ("ISSUER", "CLIENT_ID", "CLIENT_SECRET", "ROLES")
    ]
    if given := [name for name in names if env.str(name).strip()]:
        env.problems += [
            f"{name}: is missing. Single sign-on needs it as well as {given[0]}."
            for name in names
            if name not in given
        ]
