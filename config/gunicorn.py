"""Settings of the web server. `serve web` adds its address and its number of processes."""

import os
import shutil

from django.conf import settings

wsgi_app = "config.wsgi"
worker_class = "gthread"
threads = 4
preload_app = True
graceful_timeout = 60
# The proxy must be the one to close an idle connection, or it may send a bid down one that is
# closing and answer 502. Caddy keeps one for 2 minutes, and some load balancers for 10.
keepalive = 620
control_socket_disable = True
logconfig_dict = settings.LOGGING | {
    "loggers": settings.LOGGING["loggers"]
    | {"gunicorn.error": {"level": "INFO"}, "gunicorn.access": {"propagate": False}}
}


def on_exit(server: object) -> None:
    shutil.rmtree(os.environ["PROMETHEUS_MULTIPROC_DIR"], ignore_errors=True)
