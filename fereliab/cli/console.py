"""Printing to the terminal. Users' text is never read as markup or as control codes."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, nullcontext

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def printable(text: str) -> str:
    return _CONTROL.sub("?", text)


def print_text(text: str = "", style: str = "") -> None:
    Console().print(Text(printable(text), style), soft_wrap=True)


def print_table(
    rows: Iterable[Sequence[str]], headers: Sequence[str] = (), title: str = ""
) -> None:
    """Without headers, the rows are labels with their values."""
    table = Table(box=box.SIMPLE_HEAD if headers else None, show_header=bool(headers))
    table.show_edge = table.pad_edge = False
    cells = [[Text(printable(cell)) for cell in row] for row in rows]
    for header in headers or [""] * max(map(len, cells), default=0):
        table.add_column(Text(printable(header)), overflow="fold")
    for row in cells:
        table.add_row(*row)
    if title:
        print_text(f"\n{title}", "bold")
    console = Console()
    if not console.is_terminal:
        console.width = 200
    with console.capture() as captured:
        console.print(table)
    for line in captured.get().splitlines():
        print(line.rstrip())


@contextmanager
def progress_bar() -> Iterator[Callable[[str, int, int], None]]:
    """A bar on standard error, set by a stage's name, its steps done and its steps in all."""
    from rich.progress import MofNCompleteColumn, Progress

    console = Console(stderr=True)
    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    progress = Progress(*columns, console=console, transient=True)
    with progress if console.is_terminal else nullcontext():
        task = progress.add_task("Starting", total=None)
        logged: set[tuple[str, int]] = set()

        def show(stage: str, done: int, total: int) -> None:
            progress.update(task, description=stage, completed=done, total=total)
            # A log file gets a line for each quarter of a stage, in place of the bar.
            quarter = (stage, 4 * done // max(total, 1))
            if not console.is_terminal and total > 1 and done and quarter not in logged:
                logged.add(quarter)
                console.print(f"{stage}: {done}/{total}", highlight=False)

        yield show
