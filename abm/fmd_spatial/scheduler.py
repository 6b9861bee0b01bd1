"""The teams that cull or vaccinate, a limited number of head a day."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import IntEnum

from abm.fmd_spatial.agents import Farm


class Urgency(IntEnum):
    """Which jobs come first, whatever the priority rule."""

    CONFIRMED = 0
    PREEMPTIVE = 1
    VACCINATED = 2


@dataclass
class Job:
    """A herd that is waiting. Among equally urgent jobs, one begun goes first, then the lowest rank."""

    farm: Farm
    urgency: Urgency
    rank: tuple[float, ...]
    head_left: int
    begun: bool = False


class Teams:
    """A queue in which each farm stands once.

    Attributes:
        jobs: The waiting herds, by farm.
        head_done: The animals dealt with so far.
    """

    def __init__(self) -> None:
        self.jobs: dict[Farm, Job] = {}
        self.head_done = 0

    def add(self, farm: Farm, urgency: Urgency, rank: tuple[float, ...]) -> None:
        """Queue a farm. One that is queued already keeps its progress and its better place."""
        job = self.jobs.setdefault(farm, Job(farm, urgency, rank, farm.head))
        if urgency < job.urgency:
            job.urgency, job.rank, job.begun = urgency, rank, False
        elif urgency == job.urgency:
            job.rank = min(job.rank, rank)

    def work(self, capacity: float, is_free: Callable[[Job], bool] = lambda _: False) -> list[Farm]:
        """Do a day's work, and return the farms whose last animal was reached."""
        finished = []
        for job in sorted(
            self.jobs.values(), key=lambda j: (j.urgency, not j.begun, j.rank, j.farm.index)
        ):
            head = job.head_left
            if not is_free(job):
                head = int(min(head, capacity))
                capacity -= head
            job.head_left -= head
            job.begun |= head > 0
            self.head_done += head
            if not job.head_left:
                finished.append(self.jobs.pop(job.farm).farm)
        return finished
