"""A command's output: its progress line, its printed work, its files and its exit code."""

import json
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

import typer

Work = TypeVar("Work")
Output = tuple[str | None, Callable[[Any], object]]  # a file, and the function that writes it


def deliver(
    work: Callable[[Callable[[str], None] | None], Work],
    outputs: Callable[[Work], Iterable[Output]] = lambda _: (),
    text: Callable[[Work], str] = str,
) -> Work:
    """Do some work under a progress line, write its further outputs, and print it. Only then is a
    failed write raised. A result that no place took is printed whole, as its JSON file."""
    from greenshop.instances.formats.storage.rescue import WriteError, Writes

    writes = Writes()
    try:
        with progress_line() as progress:
            done = work(progress)
    except WriteError as error:
        done = writes.take_over(error)
    homeless = None in writes.rescued.values()
    try:
        for path, save in outputs(done):
            writes.save(path or None, save)
    finally:
        print(text(done))
        if homeless and hasattr(done, "to_dict"):
            print(f"\nThe whole result, to save as a .json file:\n{json.dumps(done.to_dict())}")
    writes.finish()
    return done


@contextmanager
def progress_line() -> Iterator[Callable[[str], None] | None]:
    """A spinner with the latest news and the time so far, if a terminal is watching."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

    columns = SpinnerColumn(), TimeElapsedColumn(), TextColumn("{task.description}", markup=False)
    with Progress(
        *columns, console=Console(stderr=True), transient=True, refresh_per_second=4
    ) as bar:
        task = bar.add_task("starting", total=None)
        yield lambda text: bar.update(task, description=text)


def say_what_is_read() -> None:
    """From now on, print a line for each instance that is read. A result has that line itself."""
    from greenshop.reading.load_and_save import read_listeners
    from greenshop.views.summary import what_was_read

    said: set[str] = set()

    def say(instance: Any) -> None:
        line = what_was_read(instance)
        if line not in said:
            said.add(line)
            print(line)

    read_listeners[:] = [say]


def require_outputs(tables: str | None = None, *pictures: str | None) -> None:
    """Refuse an output that could not be written, before any work is done."""
    if tables:
        from greenshop.instances.formats.storage.files import require_writable

        require_writable(tables)
    for path in filter(None, pictures):
        from greenshop.views.figure import require_picture

        require_picture(path)


def finish(good: bool, interrupted: bool = False) -> None:
    """Leave with the exit code."""
    raise typer.Exit(130 if interrupted else 0 if good else 1)
