"""Problem data and solutions. The data classes validate themselves."""

from greenshop.instances.batch.data import BatchMachine, BatchShop, Limit, Part, RunData, Step
from greenshop.instances.batch.generator import generate_batch_shop
from greenshop.instances.batch.rows import SubBatch, Task
from greenshop.instances.catalogue.generator import generate_shop
from greenshop.instances.catalogue.public_benchmarks import Benchmark, benchmarks
from greenshop.instances.catalogue.week import generate_week
from greenshop.instances.plan.rows import PlanStep
from greenshop.instances.schedule.rows import ScheduledOperation, StaffedOperation
from greenshop.instances.shop.calendar import Calendar
from greenshop.instances.shop.data import Shop, Tool
from greenshop.instances.shop.equipment import Machine, Resource
from greenshop.instances.shop.jobs import Job, Operation, Pin
from greenshop.instances.shop.tariff import Tariff

from .errors import Violation

__all__ = [
    "BatchMachine",
    "BatchShop",
    "Benchmark",
    "Calendar",
    "Job",
    "Limit",
    "Machine",
    "Operation",
    "Part",
    "Pin",
    "PlanStep",
    "Resource",
    "RunData",
    "ScheduledOperation",
    "Shop",
    "StaffedOperation",
    "Step",
    "SubBatch",
    "Tariff",
    "Task",
    "Tool",
    "Violation",
    "benchmarks",
    "generate_batch_shop",
    "generate_shop",
    "generate_week",
]
