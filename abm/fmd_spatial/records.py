"""What both engines record, so that their results line up."""

from typing import NamedTuple

VARIABLES = (
    "susceptible",
    "latent",
    "infectious",
    "vaccinated",
    "culled",
    "backlog",
    "infections",
    "confirmed",
    "head_culled",
    "head_vaccinated",
)
OUTCOMES = (
    "farms_infected",
    "farms_culled",
    "head_culled",
    "duration",
    "cost",
    "farms_culled_preemptively",
    "farms_vaccinated",
    "peak_backlog",
    "mean_wait_days",
    "longest_wait_days",
    "unfinished",
    "head_outstanding",
    "cost_outstanding",
)
TALLIES = ("infected", "culled", "vaccinated")
EVENTS = ("infected", "infectious", "confirmed", "ordered", "vaccinated", "culled")
REASONS = ("confirmed", "ring", "risk", "traced", "policy", "vaccinated")
"""Why a cull is ordered. Of several on one day, the first here is recorded."""


class History(NamedTuple):
    """What happened on one farm.

    Attributes:
        farm: Its position in the landscape.
        days: The day of each of the EVENTS that it had.
        infector: The farm that infected it, if one did.
        reason: Why its cull was ordered, if it was.
    """

    farm: int
    days: dict[str, int]
    infector: int | None
    reason: str
