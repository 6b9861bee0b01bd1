"""One result of a paper, beside ours."""

import math
from dataclasses import dataclass, field
from typing import Any

from murrain.reporting.page import Chart

REPRODUCED, MISPRINT, DOES_NOT_HOLD, NOT_REPRODUCED, OURS, FAILED = (
    "reproduced",
    "misprint",
    "does not hold",
    "not reproduced",
    "ours",
    "FAILED",
)


@dataclass(frozen=True)
class Claim:
    """A result.

    Attributes:
        quantity: What it is.
        paper: The paper's value or words; None if it gives none.
        ours: Ours, computed now.
        check: A value found independently of Murrain. Ours is held to it or, without one, to the paper's.
        tolerance: How far ours may be from that.
        standing: What the comparison with the paper comes to, provided that ours is within tolerance.
        reason: Why they differ, if they do.
    """

    quantity: str
    paper: float | str | None
    ours: Any
    check: Any = None
    tolerance: float = 0.0
    standing: str = REPRODUCED
    reason: str = ""

    @property
    def difference(self) -> float:
        """Ours less the paper's, where both are numbers."""
        numeric = isinstance(self.paper, int | float) and not isinstance(self.ours, str)
        return float(self.ours - self.paper) if numeric else math.nan

    @property
    def status(self) -> str:
        """Its standing, or FAILED if ours has left its tolerance."""
        target = self.paper if self.check is None else self.check
        within = (
            self.ours == target
            if isinstance(target, str)
            else abs(self.ours - target) <= self.tolerance
        )
        if not within:
            return FAILED
        return OURS if self.paper is None and self.standing == REPRODUCED else self.standing


@dataclass(frozen=True)
class Paper:
    """A paper's results, our remarks on its equations, and its figures redrawn."""

    authors: str
    subject: str
    claims: list[Claim]
    remarks: list[str] = field(default_factory=list)
    charts: list[Chart] = field(default_factory=list)
