import json
import re

from tests.running import ROOT

BLOCK = re.compile(r"```python\n(.*?)```\n(?:\n```text\n(.*?)```)?", re.DOTALL)
RUN_EACH_BLOCK = """
import contextlib, io, json, sys

names, printed = {}, []
for block in json.loads(sys.argv[1]):
    with contextlib.redirect_stdout(io.StringIO()) as output:
        exec(block, names)
    printed.append(output.getvalue())
print(json.dumps(printed))
"""


def test_each_block_of_the_tutorial_prints_what_the_page_shows(fresh_python, tmp_path):
    page = (ROOT / "docs/python.md").read_text()
    code, shown = zip(*BLOCK.findall(page), strict=True)
    assert len(code) == page.count("```python")

    printed = json.loads(fresh_python("-c", RUN_EACH_BLOCK, json.dumps(code)).stdout)

    assert [each.split() for each in printed] == [each.split() for each in shown]
    for folder in (tmp_path, ROOT / "docs"):
        assert (folder / "python-backtest.png").read_bytes().startswith(b"\x89PNG")
