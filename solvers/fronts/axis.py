"""An objective as proofs see it: which values it can take, and which can be told apart."""

import math
from dataclasses import dataclass

RELATIVE = 1e-6  # the resolution of values on no usable grid, as a share of the value
FINEST_RELATIVE = 2e-10  # values are held to 11 digits, so nothing finer can be proven


@dataclass(frozen=True)
class Axis:
    """The best values are whole multiples of `step`, or any real number if that is 0.

    `finest` is the least amount by which the data sets two choices apart: no resolution may hide
    it. Where real values trade off continuously, a front lists its points `spacing` apart.
    """

    name: str
    step: float = 0.0
    sign: int = 1  # -1 where the user maximises
    finest: float = math.inf
    spacing: float = 0.0
    cap_room: float = 1e-3  # the share of the resolution by which a cap is loosened
    floor: float = 0.0  # no value is lower, as minimised, where `sign` is 1
    size: float = 0.0  # of the amounts that may cancel in a value, which is known no more finely
    offset: float = 0.0  # a constant in the user's values, which lies on no grid
    slides: bool = False  # whether continuous variables can move it against other objectives

    def minimised(self, value: float) -> float:
        """A user's value, as proofs see it."""
        return self.sign * (value - self.offset)

    def as_given(self, value: float) -> float:
        """The reverse."""
        return self.sign * value + self.offset

    def settled(self, value: float) -> float:
        """A value without what lies far below its resolution. One off the grid stays off it."""
        if self.is_real(value):
            return round(value, -math.floor(math.log10(self.cap_room * self.resolution(value))))
        steps = round(value / self.step)
        return steps * self.step if abs(value / self.step - steps) < self.cap_room else value

    def _real_resolution(self, value: float) -> float:
        return max(min(RELATIVE * max(abs(value), self.size), self.finest / 10), 1e-12 * abs(value))

    def is_real(self, value: float) -> bool:
        """Whether the step is too fine to count, near a value. A step of whole units never is."""
        return self.step < 1 and self.step <= self._real_resolution(value) / 10

    def resolution(self, value: float) -> float:
        """The least difference that counts, near a value."""
        return max(self._real_resolution(value), 1e-15) if self.is_real(value) else self.step

    def resolves(self, value: float) -> bool:
        """Whether a value is held precisely enough for its resolution."""
        return self.resolution(value) >= FINEST_RELATIVE * abs(value)

    def below(self, value: float) -> float:
        """The largest value that counts as less than `value`, which may lie off the grid."""
        if not math.isfinite(value):
            return value
        if self.is_real(value) or not self.resolves(value):
            return value - self.resolution(value)
        steps = value / self.step
        # A value that is tiny beside a huge step is not the noise of a 0.
        noise = 1e-6 * min(1, max(abs(steps), self.size / self.step, 1e-6))
        return (math.ceil(steps - noise - abs(steps) * FINEST_RELATIVE / 2) - 1) * self.step

    def spaced_below(self, cap: float) -> float:
        """The next cap down, along a continuous stretch of a front."""
        return math.floor(cap / self.spacing - 0.01) * self.spacing

    def lift(self, bound: float) -> float:
        """A solver's lower bound, rounded up to the next possible value."""
        if not math.isfinite(bound) or self.is_real(bound) or not self.resolves(bound):
            return bound
        return math.ceil(bound / self.step - 0.01) * self.step

    def excluded_by(self, bound: float) -> float:
        """The largest value that a lower bound rules out, with room for a solver's tolerance."""
        lifted = self.lift(bound)
        if not math.isfinite(lifted):
            return lifted
        return lifted - max(self.resolution(lifted), FINEST_RELATIVE * abs(lifted)) / 4

    def assured_by(self, bound: float) -> float:
        """What every value is sure to reach, given a bound that is known to the resolution."""
        return self.excluded_by(bound) if self.is_real(bound) else self.lift(bound)

    def loosened(self, cap: float) -> float:
        """A cap with room for float noise, and for the digits that a value is not held to."""
        if not math.isfinite(cap):
            return cap
        return cap + max(self.cap_room * self.resolution(cap), FINEST_RELATIVE * abs(cap) / 4)
