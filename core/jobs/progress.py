"""Long work tells its progress to a callable, which draws a bar or feeds a page."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

Progress = Callable[[str, int, int], None]
"""Takes the stage's name, the work done and the whole."""


def silent(stage: str, done: int, total: int) -> None:
    """Progress that nobody is watching."""


@contextmanager
def terminal_bars() -> Iterator[Progress]:
    """A bar for each stage on standard error, when that is a terminal."""
    from rich.console import Console
    from rich.progress import Progress as Bars
    from rich.progress import TaskID

    console = Console(stderr=True)
    tasks: dict[str, TaskID] = {}
    hidden = not console.is_terminal
    with Bars(console=console, transient=True, disable=hidden, redirect_stdout=False) as bars:

        def draw(stage: str, done: int, total: int) -> None:
            if stage not in tasks:
                tasks[stage] = bars.add_task(stage)
            bars.update(tasks[stage], completed=done, total=total)

        yield draw
