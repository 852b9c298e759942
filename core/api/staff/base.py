"""What the staff routes share: scopes, and reading a form in which nothing is ignored."""

import hashlib
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any

from django import forms
from django.core.files.uploadedfile import UploadedFile
from django.http import QueryDict
from drf_spectacular.utils import OpenApiParameter
from rest_framework import exceptions, serializers
from rest_framework.parsers import BaseParser
from rest_framework.request import Request
from rest_framework.response import Response

from core.access.scopes import VERBS, names_for
from core.api.access import ServicePermission
from core.api.staff.parsers import UniqueKeysParser
from core.api.views import Route
from core.models import User
from core.reports.options import File, Options
from core.values.problems import listed, not_among, quoted

TAGS = ["staff"]


class StaffRoute(Route):
    permission_classes = (ServicePermission,)
    parser_classes: Sequence[type[BaseParser]] = (UniqueKeysParser,)
    filter_backends = ()
    verb = ""
    """With the `name` in the address, this is the scope that the route needs."""

    @property
    def account(self) -> User:
        assert self.token.account
        return self.token.account

    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        super().initial(request, *args, **kwargs)
        if "name" in kwargs:
            if kwargs["name"] not in (names := names_for(self.verb)):
                raise exceptions.NotFound(not_among(VERBS[self.verb].noun, kwargs["name"], names))
            self.require(self.verb, kwargs["name"])
        if request.method == "POST" and request.query_params:  # Or ?dry_run=true would load.
            raise faults(dict.fromkeys(request.query_params, "Send this in the body."))

    def handle_exception(self, exc: Exception) -> Response:
        if isinstance(exc, exceptions.UnsupportedMediaType):
            taken = listed((parser.media_type for parser in self.get_parsers()), "or")
            exc = exceptions.UnsupportedMediaType("", f"Send the body as {taken}.")
        return super().handle_exception(exc)

    def require(self, verb: str, name: str) -> None:
        if f"{verb}:{name}" not in self.token.scopes:
            raise exceptions.PermissionDenied(f"This token lacks the scope {verb}:{name}.")

    def granted(self, verb: str) -> list[str]:
        """The names that the token may use with this verb."""
        return [name for name in names_for(verb) if f"{verb}:{name}" in self.token.scopes]

    def meaning(self) -> Any:
        """Every file counts, by its name and its hash: a load may have many, and large ones."""
        if not isinstance(data := self.request.data, QueryDict):
            return data
        return {key: list(map(_fingerprint, values)) for key, values in data.lists()}


def _fingerprint(value: Any) -> Any:
    if not isinstance(value, UploadedFile):
        return value
    content = hashlib.sha256()
    for chunk in value.chunks():
        content.update(chunk)
    value.seek(0)
    return [value.name, content.hexdigest()]


def faults(by_field: Mapping[str, str]) -> exceptions.ValidationError:
    return exceptions.ValidationError(
        {quoted(field)[1:-1]: [message] for field, message in list(by_field.items())[:50]}
    )


def single_values(sent: Any, known: Collection[str], *, many: str = "") -> dict[str, Any]:
    """A form's or a query's values, but for the field `many`. Each must be known, and come once."""
    values, wrong = {}, {}
    for key in sent:
        if key not in known:
            wrong[key] = not_among("field", key, known) if known else "This takes no fields."
        elif key != many:
            values[key] = sent[key]
            if len(sent.getlist(key)) > 1:
                wrong[key] = "Give this only once."
    if wrong:
        raise faults(wrong)
    return values


def checked_options(options: type[Options], values: Mapping[str, Any]) -> Options:
    """The valid form of a kind's own options. Its `data` is text, and its `files` are uploads."""
    texts, files, wrong = {}, {}, {}
    for name, field in options().fields.items():
        if (value := values.get(name)) is None:
            continue
        if isinstance(field, File) != isinstance(value, UploadedFile):
            # A job would take the text of a file option for a path on the server.
            is_file = isinstance(field, File)
            wrong[name] = "POST this as a file." if is_file else "Send this as text."
        elif isinstance(field, File):
            files[name] = value
        elif isinstance(field, forms.BooleanField):
            try:
                texts[name] = str(serializers.BooleanField().to_internal_value(value))
            except exceptions.ValidationError:
                wrong[name] = "expected true or false"
        else:
            texts[name] = value
    if wrong:
        raise faults(wrong)
    if not (form := options(texts, files)).is_valid():
        raise faults(
            {
                name if name in form.fields else "non_field_errors": " ".join(map(str, messages))
                for name, messages in form.errors.items()
            }
        )
    return form


def name_parameter(verb: str, declared: Iterable[Any] = ()) -> OpenApiParameter:
    """For the schema: the names that a verb takes, and the options of those that have any."""
    lines = [f"The {VERBS[verb].noun}. It needs the scope `{verb}:NAME`.\n"]
    for kind in declared:
        fields = kind.options().fields.items()
        if own := [f"`{name}`{' (required)' * field.required}" for name, field in fields]:
            lines.append(f"- {kind.name} takes {', '.join(own)}")
    return OpenApiParameter(
        "name", str, "path", enum=list(names_for(verb)), description="\n".join(lines)
    )
