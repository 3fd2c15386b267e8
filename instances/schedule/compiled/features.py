"""The primitives that rules are compiled into, and the features that a shop can use of each."""

from enum import Enum


class Primitive(Enum):
    """What methods know of a shop."""

    MODE = "One way to run an operation: a machine, a worker, a time, a draw and some needs"
    MACHINE = "A clock of working time, a time between neighbours, and what it does while idle"
    RESOURCE = "A capacity over time, which running operations share"
    ARC = "The least time from an operation's end to the next start, or to its job's end"
    WINDOW = "An earliest start, a latest end, a fixed start, and a step between starts"
    COST = "Of a mode at a start, of a job's end, of idle time, or of a move"


class Feature(Enum):
    """What a shop may have beyond modes and plain precedence, which every method honours. Each is
    a use of one primitive, and its value says it in words."""

    EARLIEST_START = "earliest starts"
    LATEST_END = "latest ends"
    STEPS = "steps between starts"
    SETUPS = "times between neighbours"
    TRAVEL = "times between machines"
    LAG = "times after operations"
    PAUSES = "pauses"
    VARYING_RATES = "rates that vary"
    CAPACITY = "a shared capacity"
    SWITCHING_OFF = "switching off"
    IDLE_USE = "a capacity that idle machines use"
    RESOURCES = "resources that operations share"
    JOB_ARCS = "arcs between jobs"
    FIXED_STARTS = "fixed starts"
    PAST = "a past"


# Under these, a schedule can gain by starting an operation later than it could.
POWER_FEATURES = frozenset(
    {Feature.VARYING_RATES, Feature.CAPACITY, Feature.SWITCHING_OFF, Feature.IDLE_USE}
)
# Under these, an operation depends on more than its job and its machine. Such a shop is *coupled*.
COUPLING_FEATURES = frozenset(
    {Feature.RESOURCES, Feature.JOB_ARCS, Feature.FIXED_STARTS, Feature.PAST}
)
# Under these, an operation may not start as soon as its job and its machine are free.
DELAYING_FEATURES = frozenset(
    {Feature.STEPS, Feature.SETUPS, Feature.TRAVEL, Feature.LAG, Feature.PAUSES, *COUPLING_FEATURES}
)
