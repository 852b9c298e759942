"""The scanned documents of letters of credit and bonds."""

from hashlib import sha256
from pathlib import PurePosixPath

from django.conf import settings
from django.db import transaction
from django.utils import timezone

from core.access.audit import Actor, audit
from core.values.problems import Problem, Refused
from credit.models import Security, SecurityDocument
from credit.services.accounts import lock_customers

MOST_FOR_AN_INSTRUMENT = 20
TYPES = {
    b"%PDF-": ("application/pdf", (".pdf",)),
    b"\x89PNG\r\n\x1a\n": ("image/png", (".png",)),
    b"\xff\xd8\xff": ("image/jpeg", (".jpg", ".jpeg")),
    b"II*\x00": ("image/tiff", (".tif", ".tiff")),
    b"MM\x00*": ("image/tiff", (".tif", ".tiff")),
}
"""By how a file begins: its type, and the endings that its name may have."""


def require_small_enough(size: int) -> None:
    """Call it before a file is read."""
    if size > (most := settings.TARIFFDESK_MAX_DOCUMENT_BYTES):
        raise _refusal(
            f"has {size:,} bytes, and the limit is {most:,} (TARIFFDESK_MAX_DOCUMENT_BYTES). "
            "Scan it at a lower resolution."
        )


@transaction.atomic
def attach_scan(security: Security, name: str, content: bytes, *, by: Actor) -> SecurityDocument:
    """Its content decides its type, whatever its name or the browser says."""
    require_small_enough(len(content))
    found = next((kind for start, kind in TYPES.items() if content.startswith(start)), None)
    if found is None:
        raise _refusal("is not a PDF, PNG, JPEG or TIFF file.")
    lock_customers([security.customer_id])
    security.refresh_from_db()
    if security.voided:
        raise Refused(f"{security} is voided.")
    digest, stored = sha256(content).hexdigest(), security.documents.defer("content")
    if same := stored.filter(sha256=digest).first():
        raise _refusal(f"is attached already, as {same}.")
    if stored.count() >= MOST_FOR_AN_INSTRUMENT:
        raise _refusal(f"an instrument has at most {MOST_FOR_AN_INSTRUMENT}. Remove one first.")
    content_type, endings = found
    document = SecurityDocument.objects.create(
        security=security,
        name=_safe_name(name, endings),
        content_type=content_type,
        size=len(content),
        sha256=digest,
        content=content,
        by=by,
    )
    audit("document.attached", security, by=by, name=document.name, sha256=digest)
    return document


@transaction.atomic
def void_scan(document: SecurityDocument, reason: str, *, by: Actor) -> None:
    """It is kept, and no longer served. It may have been another customer's."""
    if not SecurityDocument.objects.filter(pk=document.pk).update(voided=timezone.now()):
        raise Refused(f"{document} has been removed already.")
    audit("document.voided", document.security, by=by, reason=reason, name=document.name)


def _safe_name(name: str, endings: tuple[str, ...]) -> str:
    """Without any folder, and ending as its type does, so that it opens as nothing else."""
    plain = "".join(filter(str.isprintable, name.replace("\\", "/")))
    path = PurePosixPath(PurePosixPath(plain).name or "scan")
    if path.suffix.lower() in endings:
        return path.stem[:180] + path.suffix
    return path.name[:180] + endings[0]


def _refusal(message: str) -> Refused:
    return Refused(Problem(message, column="document"))
