"""What every route of the API shares."""

import hashlib
from collections.abc import Callable, Sequence
from functools import wraps
from typing import Any

import msgspec
from django.conf import settings
from django.core.files.uploadedfile import UploadedFile
from django.db import transaction
from django.http import QueryDict
from drf_spectacular.utils import extend_schema
from rest_framework import exceptions, generics
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.serializers import Serializer

from core.api.errors import Conflict, TooLarge
from core.api.formats import encode
from core.api.paging import Paging
from core.files.tables.sources import megabytes
from core.jobs.locks import lock
from core.models import ApiToken, Duty, StoredAnswer
from core.storage.compression import compress, decompress

Post = Callable[..., Response]


class Route(generics.GenericAPIView[Any]):
    lookup_field = "id"
    stores_nothing = False
    """If so, a read-only token may POST to it."""
    duty = Duty.TRADER
    """The role that a token's holder needs to POST to it."""
    size_limit = "TARIFFDESK_MAX_API_BYTES"
    """The setting that limits its body."""

    @property
    def token(self) -> ApiToken:
        assert isinstance(self.request.auth, ApiToken)
        return self.request.auth

    @property
    def caller(self) -> int:
        """The caller's organisation. While the schema is generated, that is nobody."""
        return 0 if getattr(self, "swagger_fake_view", False) else self.token.organisation_id

    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        super().initial(request, *args, **kwargs)
        length = request.META.get("CONTENT_LENGTH") or "0"
        limit = getattr(settings, self.size_limit)
        if str(length).isdecimal() and int(length) > limit:
            raise TooLarge(f"The body is over the limit of {megabytes(limit)}.")

    def meaning(self) -> Any:
        """The body, as it is compared when an Idempotency-Key comes again."""
        data = self.request.data
        return data.dict() if isinstance(data, QueryDict) else data

    def listed(self, data_of: Callable[[Any], Any]) -> Response:
        """A filtered page of the queryset."""
        page = self.paginate_queryset(self.filter_queryset(self.get_queryset())) or []
        return self.get_paginated_response([data_of(each) for each in page])

    def given(self, serializer: type[Serializer[Any]], data: Any = None) -> dict[str, Any]:
        """The body, or other data, checked."""
        checked = serializer(data=self.request.data if data is None else data)
        checked.is_valid(raise_exception=True)
        return dict(checked.validated_data)


class WorkedOut(Route):
    """A list that is calculated, not stored."""

    filter_backends = ()

    def paged(self, rows: Sequence[Any]) -> Response:
        part, following = Paging().window(self.request, len(rows))
        return Response(
            {"next": following, "results": self.get_serializer(rows[part], many=True).data}
        )


def idempotent(post: Post) -> Post:
    """Keep the answer in the transaction that does the work. A refusal leaves the key unused."""

    @wraps(post)
    def once(view: Route, request: Request, **route: Any) -> Response:
        if not (key := request.headers.get("Idempotency-Key")):
            return post(view, request, **route)
        if len(key) > 255 or not key.isprintable():
            raise exceptions.ValidationError(
                {"Idempotency-Key": "Use up to 255 printable characters."}
            )
        identity, digest = {"organisation": view.token.organisation, "key": key}, _digest(view)
        with transaction.atomic():
            lock(f"idempotency {view.token.organisation_id} {key}")
            if stored := StoredAnswer.objects.filter(**identity).first():
                return _replay(stored, digest)
            answer = post(view, request, **route)
            body = compress(encode(answer.data))
            StoredAnswer.objects.create(
                request_digest=digest, status=answer.status_code, body=body, **identity
            )
        return answer

    return once


def _replay(stored: StoredAnswer, digest: str) -> Response:
    if stored.request_digest != digest:
        raise Conflict
    body = msgspec.json.decode(decompress(stored.body))
    return Response(body, stored.status, headers={"Idempotent-Replayed": "true"})


def _digest(view: Route) -> str:
    """Of what the request means, so that spacing or a multipart boundary makes no difference."""

    def contents(file: UploadedFile) -> bytes:
        content: bytes = file.read()
        file.seek(0)
        return content

    sent = [view.request.path, view.meaning()]
    meaning = msgspec.json.encode(sent, order="sorted", enc_hook=contents)
    return hashlib.sha256(meaning).hexdigest()


@extend_schema(exclude=True)
class NoSuchRoute(Route):
    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        raise exceptions.NotFound("No such route. Routes end in a slash; /api/docs/ lists them.")
