"""A kind of file in which each row is one record, and each column one of its fields."""

from collections.abc import Iterator, Mapping
from typing import Any, ClassVar

from django.db.models import Field, Model

from core.files.kinds import Load, TableLoader, changes, names_known
from core.files.tables.rows import Row
from core.storage.bulk import insert_all, matching


class RecordLoader(TableLoader):
    model: ClassVar[type[Model]]
    renamed: ClassVar[Mapping[str, str]] = {}
    """The field of each column that has another name."""
    fixed: ClassVar[Mapping[str, Any]] = {}
    """Fields that every loaded record gets."""

    def references(self, rows: list[Row], load: Load) -> Mapping[str, Mapping[str, int]]:
        """For each column that names another record: their keys, by name."""
        return {}

    def faults(self, row: Row) -> Iterator[tuple[str, str]]:
        if row["first_day"] and row["last_day"] and row["last_day"] < row["first_day"]:
            yield "last_day", "is before the first day."

    def store_rows(self, rows: list[Row], load: Load) -> None:
        keys = self.references(rows, load)
        fields = {each.name: self._field(each.name) for each in self.columns}
        sound = [
            (row, self._values(row, keys, fields))
            for row in rows
            if self._is_sound(row, keys, load)
        ]
        identity = [fields[column].attname for column in self.identity]
        candidates = matching(
            self.model._default_manager.order_by("pk"),  # Of several with one id, the newest.
            identity[0],
            {values[identity[0]] for _, values in sound},
        )
        stored = {tuple(getattr(each, name) for name in identity): each for each in candidates}
        names = {column: {key: name for name, key in own.items()} for column, own in keys.items()}
        new = []
        for row, values in sound:
            if (record := stored.get(tuple(values[name] for name in identity))) is None:
                new.append(self.model(**values, **self.fixed))
                continue
            was = {
                column: getattr(record, field.attname)
                for column, field in fields.items()
                if column not in self.identity
            }
            was = {
                c: names[c].get(value) if c in names else None if value == "" else value
                for c, value in was.items()
            }
            if changes(row, was, load, free=self.free_columns(record)) or self.fixed:
                self.model._default_manager.filter(pk=record.pk).update(**values, **self.fixed)
        load.problems.refuse_if_any()
        insert_all(new)
        load.counts["added"] += len(new)

    def free_columns(self, record: Any) -> list[str]:
        """Those that change with no --update."""
        return []

    def as_stored(self, column: str, value: Any) -> Any:
        return value

    def _field(self, column: str) -> "Field[Any, Any]":
        field = self.model._meta.get_field(self.renamed.get(column, column))
        assert isinstance(field, Field)
        return field

    def _is_sound(self, row: Row, keys: Mapping[str, Mapping[str, int]], load: Load) -> bool:
        known = [names_known(row, column, column, own, load) for column, own in keys.items()]
        faults = list(self.faults(row))
        for fault in faults:
            load.problems.add(row.problem(*fault))
        return all(known) and not faults

    def _values(
        self, row: Row, keys: Mapping[str, Mapping[str, int]], fields: Mapping[str, Any]
    ) -> dict[str, Any]:
        values: dict[str, Any] = {}
        for column, value in row.values.items():
            if value is None:
                values[fields[column].attname] = None if fields[column].null else ""
            else:
                values[fields[column].attname] = (
                    keys[column][value] if column in keys else self.as_stored(column, value)
                )
        return values
