"""What changes when a request comes through a proxy, a load balancer or a container's network."""

from collections.abc import Callable
from ipaddress import ip_address, ip_network

from django.conf import settings
from django.http import HttpRequest, HttpResponse

Handler = Callable[[HttpRequest], HttpResponse]

MONITORED = ("/healthz", "/metrics")


def any_host_for_monitors(get_response: Handler) -> Handler:
    """Answer a monitor by whatever name it calls the desk, such as `web:8000` or a pod's address.

    ALLOWED_HOSTS guards links that are built from the host's name, and these answers have none.
    """

    def middleware(request: HttpRequest) -> HttpResponse:
        if request.path_info in MONITORED:
            request.META["HTTP_HOST"] = "localhost"
        return get_response(request)

    return middleware


def client_address(request: HttpRequest) -> str | None:
    """The address that the request came from, before the proxies in FORWARDED_ALLOW_IPS.

    Each proxy adds its caller to the end of X-Forwarded-For, and the client may have written the
    rest. So `*` vouches only for the last entry.
    """
    trusted = settings.FORWARDED_ALLOW_IPS
    proxies = [ip_network(each) for each in trusted if each != "*"]

    def is_proxy(address: str) -> bool:
        return any(ip_address(address) in network for network in proxies)

    address = _plain(request.META.get("REMOTE_ADDR", ""))  # A Unix socket has none.
    if address and "*" not in trusted and not is_proxy(address):
        return address
    for entry in reversed(request.headers.get("X-Forwarded-For", "").split(",")):
        if not (earlier := _plain(entry.strip())):
            break
        address = earlier
        if not is_proxy(address):
            break
    return address


def _plain(entry: str) -> str | None:
    """An IP address without the port or zone that some proxies add. None if it is no address."""
    if entry.startswith("[") or entry.count(":") == 1:
        entry = entry.rpartition("]" if entry.startswith("[") else ":")[0].removeprefix("[")
    try:
        address = ip_address(entry.partition("%")[0])
    except ValueError:
        return None
    return str(getattr(address, "ipv4_mapped", None) or address)
