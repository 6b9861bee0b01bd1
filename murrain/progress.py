"""Telling the user how far a long job has got."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

Report = Callable[[int, int], None]
Progress = bool | Report
"""True shows a bar on standard error. A function is called with the work done and its total."""

_SECONDS_BETWEEN_LINES = 5.0


@contextmanager
def reporting(progress: Progress, label: str) -> Iterator[Report]:
    """Yield a function to call with the work done and its total."""
    if callable(progress):
        yield progress
    elif not progress:
        yield lambda _done, _total: None
    else:
        from rich.console import Console

        console = Console(stderr=True)
        if not console.is_terminal:
            yield _lines(label, lambda line: console.print(line, markup=False, highlight=False))
            return
        from rich import progress as bars

        columns = (*bars.Progress.get_default_columns()[:2], bars.MofNCompleteColumn())
        with bars.Progress(
            *columns, bars.TimeRemainingColumn(), console=console, transient=True
        ) as bar:
            task = bar.add_task(label, total=None)
            yield lambda done, total: bar.update(task, completed=done, total=total)


def _lines(label: str, write: Callable[[str], None]) -> Report:
    """Return a report for logs, where a bar cannot redraw itself."""
    last = time.monotonic()

    def report(done: int, total: int) -> None:
        nonlocal last
        if done == total or time.monotonic() - last > _SECONDS_BETWEEN_LINES:
            last = time.monotonic()
            write(f"{label}: {done:,} of {total:,}")

    return report
