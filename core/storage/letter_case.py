"""Make searches ignore case in every alphabet on SQLite, whose LIKE knows only ASCII."""

from typing import Any

from django.db.models import Field, Func, TextField, lookups

FOLD = "fold_case"


def fold(value: object) -> object:
    return value.lower().replace("ς", "σ") if isinstance(value, str) else value


class _Folding:
    lhs: Any
    rhs: Any

    def as_sqlite(self, compiler: Any, connection: Any) -> Any:
        """ASCII text needs no folding, and so keeps SQLite's own speed."""
        lookup: Any = self
        if isinstance(self.rhs, str) and not self.rhs.isascii():
            column = Func(self.lhs, function=FOLD, output_field=TextField())
            lookup = type(lookup)(column, fold(self.rhs))
        return lookup.as_sql(compiler, connection)


class IContains(_Folding, lookups.IContains):
    pass


class IExact(_Folding, lookups.IExact):
    pass


class IStartsWith(_Folding, lookups.IStartsWith):
    pass


class IEndsWith(_Folding, lookups.IEndsWith):
    pass


def register_lookups() -> None:
    for lookup in (IContains, IExact, IStartsWith, IEndsWith):
        Field.register_lookup(lookup)
