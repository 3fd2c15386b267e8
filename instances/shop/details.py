"""What an export says of each operation besides its rules, such as its part and its customer.

No method reads it, and two shops that differ only in it are equal. It goes from the tables to the
lists for the floor.
"""

from greenshop.instances.errors import InputError
from greenshop.instances.plain_data import Json

Details = dict[str, dict[str, dict[str, str | float]]]  # by job, operation and header


def checked_details(data: Json) -> Details:
    """Those of a file."""
    levels = [data]
    for _ in ("jobs", "operations", "headers"):
        if not all(isinstance(level, dict) for level in levels):
            raise InputError("should be an object of jobs, operations and headers", "details")
        levels = [inner for level in levels for inner in level.values()]
    if not all(isinstance(cell, str | int | float) for cell in levels):
        raise InputError("each should be a text or a number", "details")
    details: Details = data
    return details
