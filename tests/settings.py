import atexit
import os
import shutil
import tempfile
import uuid

os.environ["TARIFFDESK_HOME"] = _home = tempfile.mkdtemp(prefix="tariffdesk-tests-")
atexit.register(shutil.rmtree, _home, ignore_errors=True)
for _name in ("http_proxy", "https_proxy", "HTTP_PROXY", "HTTPS_PROXY"):
    os.environ.pop(_name, None)  # The tests reach only servers that they start.

from config.settings import *  # noqa: E402, F403
from config.settings import DATABASES  # noqa: E402

_unique = uuid.uuid4().hex[:12]
_on_sqlite = DATABASES["default"]["ENGINE"].endswith("sqlite3")
# A file, not memory, so that threads contend for it as processes do.
DATABASES["default"]["TEST"] = {
    "NAME": f"{_home}/test.sqlite3" if _on_sqlite else f"test_{_unique}"
}
if _on_sqlite:  # No test cuts the power, so a commit need not wait for the disk.
    DATABASES["default"]["OPTIONS"]["init_command"] += "; PRAGMA synchronous=OFF"
else:
    DATABASES["default"]["OPTIONS"]["options"] += " -c synchronous_commit=off"
CELERY_BROKER_URL = "memory://"
CELERY_BROKER_TRANSPORT_OPTIONS = {}
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
TARIFFDESK_REQUIRE_TOTP = False
