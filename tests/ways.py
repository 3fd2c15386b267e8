"""The exact ways to solve a schedule, as options."""

from importlib.util import find_spec

import pytest

needs_cp_sat = pytest.mark.skipif(not find_spec("ortools"), reason="needs the cp-sat extra")
WAYS = {
    "auto": {},
    "milp": {"method": "milp"},
    "cold": {"method": "milp", "warm_start": False},
    "cp-sat": {"solver": "cp-sat", "method": "milp"},
    "cold cp-sat": {"solver": "cp-sat", "method": "milp", "warm_start": False},
}


def ways(*names):
    marked = [pytest.param(n, marks=[needs_cp_sat] * ("cp-sat" in n)) for n in names or WAYS]
    return pytest.mark.parametrize("way", marked)
