"""The data folder: the embedded database, the broker, uploads and the secret key."""

import os
import secrets
import tempfile
from contextlib import suppress
from pathlib import Path

CODE_ROOT = Path(__file__).resolve().parent.parent


def find_home() -> Path:
    if chosen := os.environ.get("TARIFFDESK_HOME"):
        return Path(chosen).expanduser().resolve()
    in_checkout = (CODE_ROOT / "manage.py").exists()
    return (CODE_ROOT if in_checkout else Path.home()) / ".tariffdesk"


def create_home(home: Path) -> None:
    home.mkdir(mode=0o700, parents=True, exist_ok=True)
    if (home / "secret-key").exists():
        return
    # Linked into place, so that processes starting together agree on one whole key.
    with tempfile.NamedTemporaryFile("w", dir=home) as draft, suppress(FileExistsError):
        draft.write(secrets.token_urlsafe(50))
        draft.flush()
        os.link(draft.name, home / "secret-key")


def secret_key(home: Path) -> str:
    """The folder's key, or a passing one for the commands that need no folder."""
    try:
        return (home / "secret-key").read_text().strip()
    except OSError:
        return secrets.token_urlsafe(50)
