"""Pyomo builders. Each returns an ordinary `ConcreteModel`, which `greenshop.solve` solves."""

from greenshop.models.batch.assignment import assignment_model
from greenshop.models.plan.builder import plan_model
from greenshop.models.schedule.builder import schedule_model

__all__ = ["assignment_model", "plan_model", "schedule_model"]
