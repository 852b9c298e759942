"""What a web server loads. With unsafe settings it does not load."""

from django.core.wsgi import get_wsgi_application
from django.db import connections

from config.chunked import with_chunked_bodies
from config.safety import require_safe_settings

application = with_chunked_bodies(get_wsgi_application())
require_safe_settings()
connections.close_all()  # The server is about to fork.
