"""Printing finished work and drawing its charts, whichever of its files cannot be written."""

import json
from collections.abc import Callable, Iterable
from typing import Any, TypeVar

from .shared import progress_line

Work = TypeVar("Work")
Output = tuple[str | None, Callable[[Any], object]]  # a file, and the function that writes it


def deliver(
    work: Callable[[Callable[[str], None] | None], Work],
    outputs: Callable[[Work], Iterable[Output]] = lambda _: (),
    text: Callable[[Work], str] = str,
) -> Work:
    """Do some work under a progress line, write its further outputs, and print it. Only then is a
    failed write raised. A result that no place took is printed whole, as its JSON file."""
    from ..instances.formats.rescue import WriteError, Writes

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
