"""Names for data whose type only a check at run time can tell."""

from typing import Any, TypeAlias

Json: TypeAlias = Any  # what a JSON or TOML file can hold
Record: TypeAlias = dict[str, Json]  # an object of such a file, or one that is being put together
Cell: TypeAlias = Any  # of a table: text, a number, a truth value, a date, a duration or None
OptionValue: TypeAlias = Any  # of a keyword option or a flag
GivenOptions: TypeAlias = dict[str, OptionValue]
GivenSolutions: TypeAlias = Any  # as users bring them: rows, tables, results or files, one or many
