"""The public names of a release's modules, with each function's parameters and tuple's fields.

`names-N.txt` is written by running this file, with that release's checkout as the current folder
and on PYTHONPATH.
"""

import ast
import subprocess
from pathlib import Path

try:
    from compatibility.moved import GROWN_TUPLES
except ImportError:  # The first release has none.
    GROWN_TUPLES = {}

NOT_RELEASED = ("tests/", "benchmarks/", "manage.py")


def parameters(function):
    given = function.args
    return [each.arg for each in (*given.posonlyargs, *given.args)] + [
        f"*{each.arg}" for each in given.kwonlyargs
    ]


def tuple_fields(node, module):
    """A field that unpacking leaves out is written as a keyword is, since it is read by name."""
    if "NamedTuple" not in map(ast.unparse, getattr(node, "bases", ())):
        return []
    fields = [each.target.id for each in node.body if isinstance(each, ast.AnnAssign)]
    length = GROWN_TUPLES.get(module, {}).get(node.name, len(fields))
    return [*fields[:length], *(f"*{name}" for name in fields[length:])]


def names_in(body, module, prefix=""):
    for node in body:
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            if node.name.startswith("_") or node.name == "Meta":
                continue
            is_plain = isinstance(node, ast.FunctionDef) and not (prefix and node.decorator_list)
            takes = parameters(node) if is_plain else tuple_fields(node, module)
            yield " ".join([prefix + node.name, *takes])
            if isinstance(node, ast.ClassDef) and not prefix:
                yield from names_in(node.body, module, f"{node.name}.")
        elif isinstance(node, ast.Assign | ast.AnnAssign) and not prefix:
            targets = node.targets if isinstance(node, ast.Assign) else [node.target]
            names = (each for target in targets for each in ast.walk(target))
            yield from (n.id for n in names if isinstance(n, ast.Name) and n.id[0] != "_")


if __name__ == "__main__":
    for file in subprocess.check_output(["git", "ls-files", "*.py"], text=True).split():
        if not file.startswith(NOT_RELEASED) and "/migrations/" not in file:
            module = file.removesuffix(".py").removesuffix("/__init__").replace("/", ".")
            for name in dict.fromkeys(names_in(ast.parse(Path(file).read_text()).body, module)):
                print(module, name)
