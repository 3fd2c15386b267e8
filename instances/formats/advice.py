"""The flags that a message advises, spelled so that they can be pasted into a shell."""


def quoted(text: str) -> str:
    """Text as one word of a command."""
    return "'" + text.replace("'", "'\\''") + "'"


def column_flag(header: str, ours: str) -> str:
    """The flag that reads a column as one of ours, or ignores it."""
    return f"--column {quoted(' '.join(header.split()) + '=' + ours)}"


def where_flag(condition: str) -> str:
    """The flag that keeps some rows."""
    return f"--where {quoted(' '.join(condition.split()))}"


def ignore_flag(header: str) -> str:
    """The flag that drops a column."""
    return column_flag(header, "ignore")
