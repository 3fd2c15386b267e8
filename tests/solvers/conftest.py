import pytest

from greenshop.solvers.milp import cell_solver


@pytest.fixture
def tasks(monkeypatch):
    """Every task that goes to a solver."""
    seen, honest = [], cell_solver.run_task
    monkeypatch.setattr(
        cell_solver, "run_task", lambda task, clock: seen.append(task) or honest(task, clock)
    )
    return seen
