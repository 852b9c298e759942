"""What programs may rely on: the API's schema and the commands' options, as one fact a line.

Run `python -m tests.release.surface` to add what is new to the snapshot. It never removes a line.
"""

import argparse
import os
from pathlib import Path

import django
from django.conf import settings
from django.core.management import BaseCommand, get_commands, load_command_class

SNAPSHOT = Path(__file__).with_name("surface.txt")
DEMANDS = ("is required", "is limited to")
"""A new fact of these kinds breaks a caller, where the route or command is not new itself."""
LIMITS = ("maxLength", "minLength", "maximum", "minimum", "maxItems", "minItems", "pattern")


def facts():
    from drf_spectacular.generators import SchemaGenerator

    return {*api_facts(SchemaGenerator().get_schema(public=True)), *command_facts()}


def breaks(released, current):
    gone = {fact for fact in released - current if not any(kind in fact for kind in DEMANDS)}
    known = {fact.removesuffix(" exists") for fact in released}
    demanded = (
        fact
        for fact in current - released
        if (fact.endswith(" is required") and fact.rpartition(" > ")[0] in known)
        or (" is limited to " in fact and fact.partition(" is limited to ")[0] in known)
    )
    return sorted(
        [*(f"no longer: {fact}" for fact in gone), *(f"now: {fact}" for fact in demanded)]
    )


def api_facts(schema):
    def shape(place, node, is_sent):
        if "$ref" in node:
            node = schema["components"]["schemas"][node["$ref"].rpartition("/")[2]]
        yield f"{place} exists"
        if "type" in node:
            yield f"{place} is {node['type']}"
        if bool(node.get("nullable")) == is_sent:
            yield f"{place} is {'maybe' if is_sent else 'never'} null"
        yield from (f"{place} may be {value}" for value in node.get("enum", []))
        yield from (f"{place} is limited to {n} {node[n]}" for n in LIMITS if is_sent and n in node)
        for name in node.get("required", []):
            yield f"{place} > {name} {'is required' if is_sent else 'is always there'}"
        for name, field in node.get("properties", {}).items():
            yield from shape(f"{place} > {name}", field, is_sent)
        if "items" in node:
            yield from shape(f"{place} > each", node["items"], is_sent)
        for part in (*node.get("allOf", []), *node.get("oneOf", [])):
            yield from shape(place, part, is_sent)

    for route, methods in schema["paths"].items():
        for method, operation in methods.items():
            yield f"{(call := f'{method.upper()} {route}')} exists"
            for each in operation.get("parameters", []):
                if each["in"] == "path":  # The commands' facts list each kind and report already.
                    each["schema"].pop("enum", None)
                yield from shape(f"{call} > {each['name']}", each["schema"], True)
                yield from [f"{call} > {each['name']} is required"] * each.get("required", False)
            for kind, body in operation.get("requestBody", {}).get("content", {}).items():
                yield from shape(f"{call} > {kind}", body["schema"], True)
            for status, answer in operation["responses"].items():
                for body in answer.get("content", {}).values() if status < "300" else ():
                    yield from shape(f"{call} > {status}", body["schema"], False)


def command_facts():
    common = {a.dest for a in BaseCommand().create_parser("", "")._actions}

    def options(place, parser):
        yield f"{place} exists"
        for action in (a for a in parser._actions if a.dest not in common):
            if isinstance(action, argparse._SubParsersAction):
                for name, own in action.choices.items():
                    yield from options(f"{place} {name}", own)
                continue
            for name in action.option_strings or [action.dest]:
                yield f"{place} > {name} takes {1 if action.nargs is None else action.nargs}"
                yield from [f"{place} > {name} is required"] * action.required
                yield from (f"{place} > {name} may be {each}" for each in action.choices or ())

    for name, app in get_commands().items():
        if (Path(settings.CODE_ROOT) / app).is_dir() and name != "flush":
            yield from options(name, load_command_class(app, name).create_parser("", name))


def released_facts():
    return set(SNAPSHOT.read_text().splitlines())


if __name__ == "__main__":
    os.environ["DJANGO_SETTINGS_MODULE"] = "config.settings"
    django.setup()
    if found := breaks(released_facts(), facts()):
        raise SystemExit("\n".join(found))
    SNAPSHOT.write_text("".join(f"{fact}\n" for fact in sorted(facts())))
