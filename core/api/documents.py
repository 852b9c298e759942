"""JSON documents, from a file or a request, in which a key that is not known is a mistake."""

from collections.abc import Iterator, Mapping
from decimal import Decimal
from json import JSONDecodeError, loads
from typing import Any

from rest_framework import serializers

from core.files.tables.decoding import text_blocks
from core.files.tables.sources import Source, require_size
from core.values.problems import Problem, Problems, quoted, unknown


class Strict(serializers.Serializer[Any]):
    """A mistyped key must not pass as a missing one. A null is a missing one."""

    def to_internal_value(self, data: Any) -> Any:
        if not isinstance(data, Mapping):
            return super().to_internal_value(data)
        if strangers := [key for key in data if key not in self.fields][:10]:
            raise serializers.ValidationError(
                {quoted(key)[1:-1]: [unknown("key", key, self.fields)] for key in strangers}
            )
        return super().to_internal_value(
            {k: value for k, value in data.items() if value is not None}
        )


def read_json(source: Source) -> Any:
    require_size(source.name, source.size, "TARIFFDESK_MAX_API_BYTES")

    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        found: dict[str, Any] = {}
        for key, value in pairs:
            if found.setdefault(key, value) != value:
                raise source.refusal(f"has the key {quoted(key)} twice in one object. Keep one.")
        return found

    text = b"".join(text_blocks(source)).decode()
    try:
        return loads(
            text, parse_float=Decimal, parse_constant=str, object_pairs_hook=without_repeats
        )
    except JSONDecodeError as error:
        raise source.refusal(
            f"is not JSON: {error.msg} at column {error.colno}.", error.lineno
        ) from None
    except (ValueError, ArithmeticError, RecursionError):
        raise source.refusal(
            "is not JSON that can be read: it is too deep, or a number is too long."
        ) from None


def checked(serializer: serializers.Serializer[Any], file: str) -> dict[str, Any]:
    """Its values, or a refusal that names each place by its id where it has one."""
    if not serializer.is_valid():
        problems = Problems()
        for place, message in _faults(serializer.errors, serializer.initial_data, ()):
            problems.add(Problem(message, file, column=", ".join(place)))
        problems.refuse_if_any()
    return dict(serializer.validated_data)


def _faults(
    errors: Any, data: Any, place: tuple[str, ...]
) -> Iterator[tuple[tuple[str, ...], str]]:
    if isinstance(errors, str):
        yield place, str(errors)
        return
    for key, inner in errors.items() if isinstance(errors, Mapping) else enumerate(errors):
        if isinstance(inner, str) or key == "non_field_errors":
            yield from _faults(inner, data, place)
        elif isinstance(key, int):
            item = data[key] if isinstance(data, list) else None
            name = quoted(item["id"]) if isinstance(item, Mapping) and "id" in item else key + 1
            yield from _faults(inner, item, (*place[:-1], f"{place[-1].removesuffix('s')} {name}"))
        else:
            yield from _faults(
                inner,
                data.get(key) if isinstance(data, Mapping) else None,
                (*place, quoted(key)[1:-1]),
            )
