from pathlib import Path

import pytest

from tests.release.surface import api_facts, breaks, facts, released_facts


def test_nothing_that_programs_rely_on_has_changed():
    released, current = released_facts(), facts()
    assert breaks(released, current) == []
    assert current == released, "Record what is new: python -m tests.release.surface"


@pytest.mark.parametrize(
    "snapshot", sorted(Path(__file__).parent.glob("surface-*.txt")), ids=lambda path: path.name
)
def test_each_release_still_has_its_surface(snapshot):
    """The test above holds surface.txt to the code, so this catches a line taken out of that."""
    assert breaks(set(snapshot.read_text().splitlines()), released_facts()) == []


def api(sent, answered):
    def body(schema):
        return {"content": {"application/json": {"schema": schema}}}

    call = {"requestBody": body(sent), "responses": {"200": body(answered)}}
    return set(api_facts({"paths": {"/bids/": {"post": call}}}))


def record(*required, **fields):
    return {"required": required, "properties": {"a": {"type": "string"}} | fields}


@pytest.mark.parametrize(
    ("sent", "answered", "is_break"),
    [
        (record(b={}), record("a", "b", b={}), False),
        (record(b=record("a")), record("a"), False),
        (record("b", b={}), record("a"), True),
        (record(a={"type": "string", "maxLength": 1}), record("a"), True),
        (record(a={"type": "integer"}), record("a"), True),
        (record(), record(), True),
        (record(), record("a", a={"type": "string", "nullable": True}), True),
    ],
)
def test_what_counts_as_a_break(sent, answered, is_break):
    assert bool(breaks(api(record(), record("a")), api(sent, answered))) == is_break
