"""Check the names of locations against those that are known."""

from collections.abc import Collection

from core.values.problems import unknown


def unknown_location(name: str, known: Collection[str]) -> str:
    return unknown("location", name, known, otherwise="Load its prices, or register it.")


def path_faults(source: str, sink: str, known: Collection[str]) -> dict[str, str]:
    """What is wrong with a path, by field. A typo must never get a proxy price."""
    ends = {"source": source, "sink": sink}
    faults = {end: unknown_location(name, known) for end, name in ends.items() if name not in known}
    if source == sink and not faults:
        return {"sink": "is the same as the source. A path needs two locations."}
    return faults
