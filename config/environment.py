"""Read the settings from environment variables, and refuse by name any that cannot be used."""

from __future__ import annotations

import builtins
import ipaddress
import re
from collections.abc import Callable, Collection
from difflib import get_close_matches
from email.errors import MessageError
from email.headerregistry import Address
from functools import partial
from typing import Any, TypeVar
from urllib.parse import urlsplit

import environ
from django.core.exceptions import ImproperlyConfigured

from core.values.limits import whole_number
from core.values.problems import listed, quoted

Value = TypeVar("Value")
Default = TypeVar("Default")

PREFIX = "TARIFFDESK_"
ON = ("true", "on", "yes", "y", "ok", "1")
OFF = ("false", "off", "no", "n", "0")
RATE = re.compile(r"([0-9]+) */ *([smhd]|(?:sec|second|min|minute|hr|hour|day)s?)")
HOST = re.compile(r"\*|\.?[a-z0-9-]+(\.[a-z0-9-]+)*|\[[0-9a-f:.]+\]")


class BadSettings(ImproperlyConfigured):
    """Its message has a line for each variable that is wrong."""


class Environment(environ.Env):
    """Notes each bad value and goes on with the default, so that all are told at once.

    A value is taken as it stands. django-environ would read `$NAME` as another variable, and any
    word that it does not know as false.
    """

    def __init__(self) -> None:
        super().__init__()
        self.names = {f"{PREFIX}HOME"}
        self.problems: builtins.list[builtins.str] = []

    def read(
        self, name: builtins.str, parse: Callable[[builtins.str], Value], default: Default
    ) -> Value | Default:
        """A variable's value. `parse` raises a ValueError that says what it expected.

        An empty value is refused, unless the default is itself empty or off.
        """
        self.names.add(name)
        if (text := self.ENVIRON.get(name)) is None or not (text.strip() or default):
            return default
        try:
            if not text.strip():
                raise ValueError("is empty. Give it a value, or unset it for the default.")
            return parse(text.strip())
        except ValueError as error:
            self.problems.append(f"{name}: {error}")
            return default

    def str(self, var: builtins.str, default: builtins.str = "") -> builtins.str:
        self.names.add(var)
        return builtins.str(self.ENVIRON.get(var, default))

    def int(
        self,
        var: builtins.str,
        default: builtins.int,
        *,
        least: builtins.int = 1,
        most: builtins.int = 10**15,
    ) -> builtins.int:
        return self.read(var, partial(whole_number, least=least, most=most), default)

    def hour(self, var: builtins.str, default: builtins.int) -> builtins.int:
        return self.int(var, default, least=0, most=23)

    def days(
        self, var: builtins.str, default: builtins.int, *, least: builtins.int = 0
    ) -> builtins.int:
        return self.int(var, default, least=least, most=36_500)

    def bool(self, var: builtins.str, default: builtins.bool = False) -> builtins.bool:
        return self.read(var, switch, default)

    def list(self, var: builtins.str, default: Any = ()) -> builtins.list[builtins.str]:
        return self.read(var, items, [*default])

    def refuse_if_any_is_bad(self) -> None:
        if problems := [*self.problems, *self._misspelt()]:
            raise BadSettings("\n".join(["These settings cannot be used.", *problems]))

    def _misspelt(self) -> builtins.list[builtins.str]:
        """Only near misses count: Kubernetes sets TARIFFDESK_PORT for a service of that name."""
        known = [name.removeprefix(PREFIX) for name in self.names if name.startswith(PREFIX)]
        return [
            f"{name}: there is no such setting. Did you mean {PREFIX}{close}?"
            for name in sorted(self.ENVIRON)
            if name.startswith(PREFIX) and name not in self.names
            for close in get_close_matches(name.removeprefix(PREFIX), known, n=1, cutoff=0.85)
        ]


def switch(text: str) -> bool:
    if text.lower() not in ON + OFF:
        raise ValueError(f"found {quoted(text)}; expected true or false.")
    return text.lower() in ON


def items(text: str) -> list[str]:
    return [item.strip() for item in text.split(",") if item.strip()]


def one_of(choices: Collection[str]) -> Callable[[str], str]:
    def parse(text: str) -> str:
        if text.lower() not in choices:
            raise ValueError(f"found {quoted(text)}; expected {listed(choices, 'or')}.")
        return text.lower()

    return parse


def token(text: str) -> str:
    """Text that can go in an HTTP header or a Redis key. It may be secret, so it is not shown."""
    if not re.fullmatch(r"[ -~]+", text):
        raise ValueError("expected only ASCII letters, digits and punctuation.")
    return text


def rate(text: str) -> str:
    """The API's library reads only a period's first letter, so it takes a month for a minute."""
    if not (parts := RATE.fullmatch(text.lower())) or not int(parts[1]):
        raise ValueError(
            f"found {quoted(text)}; expected a number above zero for each second, minute, hour "
            "or day, such as 1200/minute."
        )
    return f"{parts[1]}/{parts[2]}"


def host_names(text: str) -> list[str]:
    names = [name.lower().removesuffix(".") for name in items(text)]
    if wrong := [name for name in names if not HOST.fullmatch(name)]:
        raise ValueError(
            f"found {quoted(wrong[0])}; expected names such as desk.example.com, separated by "
            "commas, with no scheme or port. For all subdomains, write .example.com."
        )
    return names


def networks(text: str) -> list[str]:
    for item in items(text):
        try:
            if item != "*":
                ipaddress.ip_network(item)
        except ValueError:
            raise ValueError(
                f"found {quoted(item)}; expected IP addresses or networks, or *."
            ) from None
    return items(text)


def mailbox(text: str) -> str:
    """One address, with or without a name. A name that holds a comma gets its quotation marks."""
    named = re.fullmatch(r'(?:"([^"]*)"|([^<>@"]*?))\s*<([^<>]*)>', text)
    name, address = (named[1] or named[2] or "", named[3]) if named else ("", text)
    try:
        parsed = Address(name, addr_spec=address)
    except (ValueError, LookupError, AttributeError, MessageError):
        parsed = Address()
    if not parsed.domain:
        raise ValueError(
            f"found {quoted(text)}; expected one address, such as desk@example.com or "
            "Credit Desk <desk@example.com>."
        )
    return str(parsed)


def web_address(text: str) -> str:
    try:
        url = urlsplit(text)
        is_usable = url.scheme in ("http", "https") and url.hostname and url.port != 0
    except ValueError:
        is_usable = False
    if not is_usable or re.search(r"[\s#]", text) or "@" in url.netloc:
        raise ValueError("expected an http or https address, with no space, # or password in it.")
    return text
