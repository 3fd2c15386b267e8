"""What the operations share: machines, and resources such as people and moulds."""

from typing import Annotated, Any, Literal

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    PlainSerializer,
    PlainValidator,
)

from greenshop.instances import limits
from greenshop.instances.numbers import plain
from greenshop.instances.plain_data import Json
from greenshop.instances.schema import Amount, Data, Name, Positive

from .calendar import Moment
from .shifts import parse_shift
from .tariff import Pairs

UNLIMITED = "unlimited"
RESTART_KEYS = ("restart_kwh", "restart_time")


def _shift(text: str) -> str:
    parse_shift(text)
    return text


def _pair(value: Json) -> Json:
    if not isinstance(value, list | tuple) or len(value) != 2:
        raise ValueError(f"should be a pair of moments, as [240, 300] is, but is {value!r:.60}")
    return value


def _machine_count(value: Json) -> int | str:
    if value == UNLIMITED:
        return UNLIMITED
    is_number = isinstance(value, int | float) and not isinstance(value, bool)
    if not (is_number and 1 <= value <= limits.MACHINES and value == int(value)):
        expected = f'a whole number from 1 to {limits.MACHINES:,}, or "{UNLIMITED}"'
        raise ValueError(f"should be {expected}, but is {value!r:.60}")
    return int(value)


def _number_or_pairs(count: Pairs) -> Json:
    pairs = [[moment, plain(amount)] for moment, amount in count]
    return pairs[0][1] if len(pairs) == 1 and pairs[0][0] == 0 else pairs


MachineCount = Annotated[
    int | Literal["unlimited"],
    PlainValidator(_machine_count),
    PlainSerializer(lambda count: count, return_type=Any),
]
Shifts = Annotated[
    tuple[Annotated[Name, AfterValidator(_shift)], ...], Field(max_length=limits.SHIFTS)
]
Downtimes = Annotated[
    tuple[Annotated[tuple[Moment, Moment], BeforeValidator(_pair)], ...],
    Field(max_length=limits.DOWNTIMES),
]


class Machine(Data):
    """A machine. Every figure is optional; an objective names the ones that it lacks."""

    power_kw: Amount | None = None
    cost: Amount | None = None
    cost_per_time: Amount | None = None
    fluid_l_per_min: Amount | None = None
    standby_kw: Amount | None = None
    c0_kj_per_cm3: Amount | None = None
    c1_kw: Amount | None = None
    coolant_l: Amount | None = None
    coolant_interval_h: Positive | None = None
    lubricant_l: Amount | None = None
    lubricant_interval_h: Positive | None = None
    shifts: Shifts = ()
    down: Downtimes = ()
    restart_kwh: Amount | None = None
    restart_time: Amount | None = None
    count: MachineCount = 1
    set_up_for: Name | None = None  # the family that its first setup starts from

    @property
    def is_unlimited(self) -> bool:
        """Whether it runs any number of operations at once, with no setups and no standby."""
        return self.count == UNLIMITED

    def unit_names(self, name: str) -> list[str]:
        """The machines that it stands for, if it has that name."""
        if isinstance(self.count, str) or self.count == 1:
            return [name]
        return [f"{name} {number}" for number in range(1, self.count + 1)]


class Resource(Data):
    """People, a crew or a tool. Its `count` is a number, or pairs of a moment and the count from
    then on. It is 0 outside the shifts and while down. One that `stays` is held through an
    operation's pauses too."""

    count: Annotated[Pairs, Field(min_length=1), PlainSerializer(_number_or_pairs)] = ((0, 1),)
    shifts: Shifts = ()
    down: Downtimes = ()
    stays: Annotated[bool, Field(strict=True)] = False
