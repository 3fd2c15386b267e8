"""The NSGA-II for task assignment of Zhu, Zhang, Jiang and Hon, "A carbon efficiency upgrading
method for mechanical machining based on scheduling optimization strategy"."""

from collections.abc import Mapping, Sequence
from random import Random

from greenshop.heuristics.archive import rounded
from greenshop.heuristics.nsga2 import Individual, Nsga2Params, Operators
from greenshop.instances.batch.assignment_checker import AssignmentChecker
from greenshop.instances.batch.objectives import AssignmentObjective, minimised_values, totals
from greenshop.instances.batch.rows import Assignment, Task

Genome = tuple[tuple[int, ...], ...]  # the paper's matrix: for each step, each machine's pieces


def fit(checker: AssignmentChecker, shares: Mapping[str, Mapping[str, int]]) -> Assignment:
    """The assignment that splits the pieces which each step receives in the given proportions."""
    assignment: list[Task] = []
    for part in checker.shop.parts:
        due = part.quantity
        for step in part.steps:
            tasks, share = [], shares.get(step.name, {})
            left, weight = due, sum(share.values())
            for machine, machine_share in share.items():
                if machine_share and (
                    pieces := (2 * left * machine_share + weight) // (2 * weight)
                ):
                    tasks.append(Task(step.name, machine, pieces))
                    left -= pieces
                weight -= machine_share
            assignment += tasks
            due = checker.passed_on(step.name, due, tasks)
    return tuple(assignment)


class AssignmentOperators(Operators[Genome, Assignment]):
    """The paper gives no sizes or rates. Its partially mapped crossover is for permutations, so
    ours exchanges the columns between two cuts, which keeps each step's sum."""

    params = Nsga2Params(mutation_rate=0.5)

    def __init__(
        self, checker: AssignmentChecker, objectives: Sequence[AssignmentObjective], rng: Random
    ) -> None:
        super().__init__(rng)
        self.checker, self.shop, self.objectives = checker, checker.shop, objectives
        self.steps = [self.shop.steps[step] for step in checker.steps]

    def create(self) -> Genome:
        """Each machine in turn takes a random part of what is left, and the last takes the rest."""
        genome = []
        for step in self.steps:
            left, column = self.shop.part_of[step.name].quantity, [0] * len(step.machines)
            *others, last = self.rng.sample(range(len(column)), len(column))
            for k in others:
                column[k] = self.rng.randint(0, left)
                left -= column[k]
            column[last] = left
            genome.append(tuple(column))
        return tuple(genome)

    def solution(self, genome: Genome) -> Assignment:
        shares = {
            step.name: dict(zip(step.machines, column)) for step, column in zip(self.steps, genome)
        }
        return fit(self.checker, shares)

    def genome(self, solution: Assignment) -> Genome:
        pieces = {(task.step, task.machine): task.pieces for task in solution}
        columns = (tuple(pieces.get((s.name, m), 0) for m in s.machines) for s in self.steps)
        return tuple(column if any(column) else (1, *column[1:]) for column in columns)

    def evaluate(self, genome: Genome) -> Individual[Genome]:
        assignment = self.solution(genome)
        vector = rounded(minimised_values(totals(self.shop, assignment), self.objectives))
        unmet = self.checker.unmet(assignment)
        violation = sum(
            abs(value - limit.value) / max(1, abs(limit.value)) for limit, value in unmet
        )
        violation += len(self.steps) - len({task.step for task in assignment})
        return Individual(genome, vector, violation)

    def cross(self, a: Genome, b: Genome) -> tuple[Genome, Genome]:
        low, high = sorted(self.rng.sample(range(len(a) + 1), 2))
        return (*a[:low], *b[low:high], *a[high:]), (*b[:low], *a[low:high], *b[high:])

    def mutate(self, genome: Genome) -> Genome:
        """Move one piece, some, or all from one machine of a step to another."""
        s = self.rng.randrange(len(genome))
        column = list(genome[s])
        giver = self.rng.choice([k for k, pieces in enumerate(column) if pieces])
        moved = self.rng.choice((1, self.rng.randint(1, column[giver]), column[giver]))
        column[giver] -= moved
        column[self.rng.randrange(len(column))] += moved
        return (*genome[:s], tuple(column), *genome[s + 1 :])
