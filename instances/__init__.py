"""Problem data and solutions. The data classes validate themselves."""

from .assignment import Task
from .batch_shop import BatchMachine, BatchShop, Limit, Part, RunData, Step
from .catalogue import Benchmark, benchmarks
from .errors import Violation
from .generate import generate_batch_shop, generate_shop
from .plan import PlanStep
from .schedule import ScheduledOperation
from .shop import Job, Machine, Operation, Shop, Tool
from .sub_batches import SubBatch

__all__ = [
    "BatchMachine",
    "BatchShop",
    "Benchmark",
    "Job",
    "Limit",
    "Machine",
    "Operation",
    "Part",
    "PlanStep",
    "RunData",
    "ScheduledOperation",
    "Shop",
    "Step",
    "SubBatch",
    "Task",
    "Tool",
    "Violation",
    "benchmarks",
    "generate_batch_shop",
    "generate_shop",
]
