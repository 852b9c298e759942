"""The proxy through which the desk reaches the internet, from the usual environment variables."""

from dataclasses import dataclass
from urllib import request
from urllib.parse import unquote, urlsplit

from urllib3.util import make_headers

from core.values.problems import Refused


@dataclass(frozen=True)
class Proxy:
    host: str
    port: int
    headers: dict[str, str]
    """They sign in to the proxy, and must not go on to the target."""

    @property
    def url(self) -> str:
        host = f"[{self.host}]" if ":" in self.host else self.host
        return f"http://{host}:{self.port}"


def proxy_for(address: str) -> Proxy | None:
    """The one in `https_proxy` or `http_proxy`, unless `no_proxy` names the address's host."""
    url = urlsplit(address)
    if request.proxy_bypass(url.netloc) or request.proxy_bypass(url.hostname or ""):
        return None
    return proxy_of(url.scheme)


def proxy_of(scheme: str) -> Proxy | None:
    if not (given := request.getproxies().get(scheme)):
        return None
    try:
        url = urlsplit(given if "://" in given else f"http://{given}")
        if url.scheme != "http" or not url.hostname or url.path.strip("/"):
            raise ValueError
        sign_in = url.username and f"{unquote(url.username)}:{unquote(url.password or '')}"
        return Proxy(url.hostname, url.port or 80, make_headers(proxy_basic_auth=sign_in or None))
    except ValueError:
        raise Refused(f"{scheme}_proxy: expected http://[user:password@]host:port.") from None
