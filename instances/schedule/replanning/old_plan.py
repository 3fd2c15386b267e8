"""The plan in force."""

from greenshop.instances.schedule.meter import Meter
from greenshop.instances.schedule.rows import Schedule
from greenshop.instances.shop.data import Shop
from greenshop.instances.solution import grouped

from .record import Replanned


class OldPlan:
    """Its `rows` are in their order, by job and operation. If it was itself made anew, its shop
    has some operations `amended` to how they ran."""

    def __init__(self, shop: Shop, schedule: Schedule, record: Replanned | None) -> None:
        self.shop, self.meter = shop, Meter(shop)
        self.amended = record.amended if record else {}
        in_order = sorted(self.meter.sequence(schedule), key=lambda row: row.start)
        self.rows = {(row.job, row.operation): row for row in in_order}

    def job_ends(self) -> dict[str, float]:
        """When each job was to end."""
        by_job = grouped(self.rows.values(), "job")
        return {job: self.meter.neighbours.job_end(rows) for job, rows in by_job.items()}
