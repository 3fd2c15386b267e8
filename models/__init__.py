"""Pyomo builders. Each returns an ordinary `ConcreteModel`, which `greenshop.solve` solves."""

from .assignment import assignment_model
from .plan import plan_model
from .schedule import schedule_model

__all__ = ["assignment_model", "plan_model", "schedule_model"]
