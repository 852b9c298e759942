"""Generated rows go in through the same loaders as anyone's files."""

import csv
import io
from collections.abc import Mapping, Sequence

from core.files.kinds import Load, load_files, loaders
from core.files.tables.sources import Source


def load_rows(
    kind: str, rows: Sequence[Mapping[str, object]], label: str = "", *, update: bool = False
) -> None:
    if rows:
        text = io.StringIO()
        writer = csv.DictWriter(text, list(rows[0]))
        writer.writeheader()
        writer.writerows(rows)
        name = "-".join(filter(None, ["generated", kind, label])) + ".csv"
        load_files(
            loaders[kind], [Source.from_bytes(name, text.getvalue().encode())], Load(update=update)
        )
