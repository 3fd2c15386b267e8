"""Random keys as a problem for pymoo, which is optional."""

from collections.abc import Callable

import numpy as np
from pymoo.core.problem import Problem

Evaluate = Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]]  # to values and violations


class KeysProblem(Problem):
    """It evaluates a whole population at once."""

    def __init__(self, size: int, objectives: int, has_deadlines: bool, evaluate: Evaluate) -> None:
        super().__init__(n_var=size, n_obj=objectives, n_ieq_constr=int(has_deadlines), xl=0, xu=1)
        self.evaluate_keys = evaluate

    def _evaluate(
        self, x: np.ndarray, out: dict[str, np.ndarray], *_: object, **__: object
    ) -> None:
        out["F"], violations = self.evaluate_keys(np.clip(x, 0, 1))  # some algorithms overshoot
        if self.n_ieq_constr:
            out["G"] = violations[:, None]
