"""Options of loads and reports. One form serves as command-line flags and as a page's fields."""

import html
from argparse import ArgumentParser
from collections.abc import Callable, Iterable, Mapping
from datetime import date
from pathlib import Path
from typing import Any

from django import forms
from django.db.models import Model
from django.forms.utils import pretty_name
from django.utils.html import format_html
from django.utils.safestring import SafeString, mark_safe

from core.files.tables.cells import Number, OneOf, Parser, identifier
from core.files.tables.dates import parse_day, parse_time
from core.files.tables.rows import parse_cell, parse_option
from core.files.tables.sources import Source
from core.reports.labels import label
from core.values.problems import Problem, Refused, unknown


class Suggesting(forms.TextInput):
    """A text box that offers known names as one types."""

    def __init__(self, suggestions: Callable[[], Iterable[str]]) -> None:
        super().__init__({"autocomplete": "off"})
        self.suggestions = suggestions

    def render(self, name: str, value: Any, attrs: Any = None, renderer: Any = None) -> SafeString:
        box = super().render(name, value, {**(attrs or {}), "list": f"{name}-list"}, renderer)
        names = mark_safe(  # format_html_join takes 15 times as long, and there can be thousands.
            "".join(f'<option value="{html.escape(each)}">' for each in self.suggestions())
        )
        return format_html('{}<datalist id="{}-list">{}</datalist>', box, name, names)


class Parsed(forms.Field):
    """A value written as it may be in a file."""

    metavar = "TEXT"

    def __init__(
        self, parse: Parser | Number = identifier, *, metavar: str = "", **kwargs: Any
    ) -> None:
        super().__init__(**kwargs)
        self.parse = parse
        self.metavar = metavar or self.metavar

    def to_python(self, value: Any) -> Any:
        if not (text := str(value or "").strip()):
            return None
        try:
            return parse_cell(self.parse, text)
        except ValueError as error:
            raise forms.ValidationError(str(error), "invalid") from None


class Day(Parsed):
    metavar = "DAY"

    def __init__(self, parse: Parser = parse_day, **kwargs: Any) -> None:
        super().__init__(parse, widget=forms.DateInput({"type": "date"}, "%Y-%m-%d"), **kwargs)


class Time(Parsed):
    metavar = "TIME"

    def __init__(self, **kwargs: Any) -> None:
        super().__init__(parse_time, widget=forms.TextInput({"type": "datetime-local"}), **kwargs)


class Choice(Parsed):
    """A keyword. Left out, it is `default`."""

    def __init__(
        self, parse: OneOf[Any], *, default: Any = None, blank: str = "", **kwargs: Any
    ) -> None:
        names = [str(choice) for choice in parse.choices]
        choices = [("", blank)] * bool(blank) + [(name, _in_words(name)) for name in names]
        kwargs.setdefault("required", default is None and not blank)
        kwargs.setdefault("initial", default)
        widget = forms.Select(choices=choices)
        super().__init__(parse, metavar="|".join(names), widget=widget, **kwargs)
        self.default = default

    def to_python(self, value: Any) -> Any:
        return super().to_python(value) or self.default


class Known(Parsed):
    """The name of a stored object. The option's value is the object."""

    def __init__(self, model: type[Model], field: str, **kwargs: Any) -> None:
        self.model, self.field = model, field
        noun = str(model._meta.verbose_name).upper()
        super().__init__(metavar=noun, widget=Suggesting(self.names), **kwargs)

    def names(self) -> list[str]:
        return list(self.model._default_manager.values_list(self.field, flat=True))

    def to_python(self, value: Any) -> Any:
        if (name := super().to_python(value)) is None:
            return None
        if (found := self.model._default_manager.filter(**{self.field: name}).first()) is None:
            raise forms.ValidationError(unknown(self.metavar.lower(), name, self.names()))
        return found


class File(forms.Field):
    metavar = "FILE"
    widget = forms.FileInput

    def to_python(self, value: Any) -> Source | None:
        if not value or isinstance(value, Source):
            return value or None
        if isinstance(value, str):
            return Source.from_path(Path(value))
        return Source.from_bytes(value.name, value.read())


class Options(forms.Form):
    """A field named with a trailing underscore, such as `class_`, is known without it."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields = {name.rstrip("_"): field for name, field in self.fields.items()}
        for name, field in self.fields.items():
            field.label = field.label or label(name)

    @classmethod
    def add_flags(cls, parser: ArgumentParser) -> None:
        for name, field in cls().fields.items():
            text = str(field.help_text).replace("%", "%%")
            if isinstance(field, forms.BooleanField):
                parser.add_argument(_flag(name), action="store_true", help=text)
            else:
                metavar = getattr(field, "metavar", None)
                parser.add_argument(
                    _flag(name), required=field.required, metavar=metavar, help=text
                )

    @classmethod
    def read(cls, given: Mapping[str, Any], *, flags: bool = True) -> dict[str, Any]:
        form = cls(given, given)
        if not form.is_valid():
            raise Refused(
                *(
                    Problem(
                        str(message),
                        column=(_flag if flags else pretty_name)(name)
                        if name in form.fields
                        else "",
                    )
                    for name, messages in form.errors.items()
                    for message in messages
                )
            )
        return form.cleaned_data


def day_option(flag: str, text: str) -> date:
    day: date = parse_option(flag, parse_day, text)
    return day


def _in_words(keyword: str) -> str:
    """A class or a period is written the same everywhere. Other keywords have labels."""
    return label(keyword) if keyword.islower() else keyword


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")
