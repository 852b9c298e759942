"""The form of a record, made from the columns of its kind of file."""

import re
from collections.abc import Callable, Iterable
from typing import Any

from django import forms

from core.files.tables.cells import Number, OneOf, yes_or_no
from core.files.tables.dates import parse_day, parse_last_day
from core.files.tables.rows import Column
from core.files.voiding import REASON
from core.records.cells import Cells, as_text
from core.records.kinds import RecordKind
from core.reports.labels import label
from core.reports.options import Day, Options, Parsed, Suggesting
from core.values.problems import Refused


def reason_field() -> Parsed:
    widget = forms.TextInput({"size": 40})
    return Parsed(REASON, label="Reason", widget=widget, help_text="It goes in the audit trail.")


class RecordForm(Options):
    """Adds a record, or with `stored` corrects one. The ID of a stored record cannot change."""

    def __init__(
        self, kind: RecordKind[Any], data: Any = None, *, stored: Cells | None, **options: Any
    ) -> None:
        super().__init__(data, **options)
        self.kind = kind
        if stored is None:
            self.fields |= kind.options().fields
        for column in kind.columns:
            self.fields[column.name] = _field(column, kind.suggestions.get(column.name))
        if stored is None and kind.is_numbered:
            del self.fields[kind.identity[0]]
        if stored is not None:
            for name in kind.identity:
                self.fields[name].disabled = True
            self.fields[self._reason_name] = reason_field()
            self.fields[self._reason_name].label = "Reason for the correction"
            self.initial = dict(stored)

    @property
    def reason(self) -> str:
        return str(self.cleaned_data[self._reason_name])

    @property
    def _reason_name(self) -> str:
        """Some records have a reason of their own."""
        return "correction_reason" if "reason" in self.kind.fields else "reason"

    @property
    def cells(self) -> Cells:
        return {each.name: as_text(self.cleaned_data.get(each.name)) for each in self.kind.columns}

    @property
    def options(self) -> dict[str, Any]:
        """The values that a file of this kind takes beside its rows."""
        own = {column.name for column in self.kind.columns}
        return {name: value for name, value in self.cleaned_data.items() if name not in own}


def show_refusal(form: forms.Form, refusal: Refused) -> None:
    """Put each problem beside the field that it names."""
    for problem in refusal.problems[:10]:
        if problem.column in form.fields:
            form.add_error(problem.column, problem.message)
        else:
            form.add_error(None, problem.message if problem.file else str(problem))


def _field(column: Column, suggestions: Callable[[], Iterable[str]] | None) -> Parsed:
    sentences = (each for each in column.help.split(". ") if not _is_for_files(each, column))
    shared: dict[str, Any] = {
        "label": label(column.name),
        "help_text": ". ".join(sentences),
        "required": not (column.optional or column.only_if),
    }
    if column.parse in (parse_day, parse_last_day):
        assert callable(column.parse)
        return Day(column.parse, **shared)
    if isinstance(column.parse, OneOf) or column.parse is yes_or_no:
        words = map(str, getattr(column.parse, "choices", ["yes", "no"]))
        choices = [("", "—"), *((word, word if word.isupper() else label(word)) for word in words)]
        return Parsed(column.parse, widget=forms.Select(choices=choices), **shared)
    if isinstance(column.parse, Number):
        return Parsed(column.parse, widget=forms.TextInput({"inputmode": "decimal"}), **shared)
    widget = Suggesting(suggestions) if suggestions else forms.TextInput()
    return Parsed(column.parse, widget=widget, **shared)


def _is_for_files(sentence: str, column: Column) -> bool:
    """A form has no need of --update, nor of a list of the codes that its menu offers in words."""
    codes = set(map(str, getattr(column.parse, "choices", ())))
    return "--update" in sentence or set(re.findall(r"\w+", sentence)) - {"or"} == codes
