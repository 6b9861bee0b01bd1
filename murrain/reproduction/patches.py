"""Toyoda: macroparasites on two coupled patches."""

from typing import NamedTuple

from murrain.ensemble.backends import available_cores
from murrain.ensemble.dispatch import map_in_threads
from murrain.findings import Findings
from murrain.limits import analyze
from murrain.loading import load
from murrain.reporting.page import Chart
from murrain.reproduction.claims import MISPRINT, Claim, Paper
from murrain.reproduction.redrawn import charts_of

_STARTS = {
    "A": (0.9, 0.08, 0.2, 0.35, 0.1, 0.15),
    "B": (0.6, 0.18, 0.3, 0.5, 0.12, 0.2),
    "C": (0.3, 0.1, 0.25, 0.89, 0.08, 0.2),
    "E": (0.3, 0.15, 0.2, 0.25, 0.15, 0.22),
}
_SYMBOLS = {"host": "D_n", "parasite": "D_p", "larva": "D_w"}


class _Case(NamedTuple):
    """A row of the two-patch table: the paper's largest phase, then independent values."""

    kind: str
    rate: float
    start: str
    regime: str
    papers_phase: float
    phase: float
    peaks: tuple[float, float]

    @property
    def name(self) -> str:
        return f"{_SYMBOLS[self.kind]} {self.rate:g} from {self.start}"


_CASES = (
    _Case("host", 0, "A", "locked", 0.761, 0.764, (0.8135, 0.8135)),
    _Case("host", 0.0001, "A", "anti-phase", 1, 1, (0.7951, 0.7951)),
    _Case("host", 0.0026, "B", "quasi-periodic", 1.5, 1.5, (0.628, 0.628)),
    _Case("host", 0.05, "B", "unequal", 1.87, 1.872, (0.5909, 0.4910)),
    _Case("host", 0.3, "B", "in-phase", 0, 0, (0.8135, 0.8135)),
    _Case("parasite", 0.0002, "C", "in-phase", 0, 0, (0.8135, 0.8135)),
    _Case("parasite", 0.0002, "A", "anti-phase", 1, 1, (0.7897, 0.7897)),
    _Case("parasite", 0.0023, "E", "anti-phase", 1, 1, (0.5681, 0.5681)),
    _Case("parasite", 0.00232, "E", "in-phase", 0, 0, (0.8135, 0.8135)),
    _Case("larva", 0.1, "A", "anti-phase", 1, 1, (0.5507, 0.5507)),
    _Case("larva", 0.15, "A", "quasi-periodic", 1.42, 1.413, (0.541, 0.541)),
    _Case("larva", 1.0, "E", "unequal", 0.16, 0.163, (0.5892, 0.6506)),
    _Case("larva", 2.5, "B", "in-phase", 0, 0, (0.8135, 0.8135)),
)
_REDRAWN = (1, 2, 3)


def _pair(kind: str, rate: float, start: str) -> Findings:
    x = _STARTS[start]
    initial = {"host": x[::3], "parasite": x[1::3], "larva": x[2::3]}
    return analyze(
        load(
            "patches-locked",
            {"diffusion": {kind: rate}, "initial": initial, "analysis_duration": 20_000},
        )
    )


def paper() -> Paper:
    """Compute the paper's results."""
    lone = analyze("patches-single")
    endemic = next(point for point in lone["equilibria"] if point["name"] == "endemic")["state"][0]
    claims = [
        *(
            Claim(f"One patch: endemic {name}", None, ours, check, 1e-5)
            for name, ours, check in zip("npw", endemic, (0.23733, 0.18101, 0.01156), strict=True)
        ),
        Claim("One patch: period", None, lone["period"], 9.1727, 1e-4),
        Claim("One patch: peak of hosts", 0.813, lone["host_peaks"][0][1], 0.8135, 1e-4),
        Claim("One patch: highest burden", 1.7, lone["burden"][0][1], 1.709, 2e-3),
        Claim(
            "Evenness at the Hopf point",
            0.76622,
            lone["hopf_evenness"],
            0.76620,
            1e-5,
            reason=(
                "The eigenvalues cross at 0.76620; at the paper's value their real part is"
                " already 2e-5."
            ),
        ),
        Claim(
            "Evenness at which the cycle is lost",
            0.78497,
            lone["cycle_lost_evenness"],
            0.78499,
            1e-5,
        ),
    ]
    pairs = [case[:3] for case in _CASES] + [("host", 0.05, "C"), ("host", 0.008, "B")]
    *found, mirrored, settling = map_in_threads(
        lambda case: _pair(*case), pairs, available_cores(), lambda *_: None
    )
    for case, ours in zip(_CASES, found, strict=True):
        claims += [
            Claim(f"{case.name}: regime", case.regime, ours["regime"]),
            Claim(
                f"{case.name}: largest phase (π)",
                case.papers_phase,
                round(ours["phase"][1], 6),
                case.phase,
                0.01,
            ),
        ]
        patches = (0, 1) if case.regime == "unequal" else (0,)
        claims += [
            Claim(
                f"{case.name}: highest peak of n{n + 1}",
                None,
                ours["host_peaks"][n][1],
                case.peaks[n],
                0.002,
            )
            for n in patches
        ]
    larger = "patch 1" if found[3]["host_peaks"][0][1] > found[3]["host_peaks"][1][1] else "patch 2"
    claims += [
        Claim(
            "D_n 0.05 from B: the larger cycle is in",
            "patch 2",
            larger,
            "patch 1",
            0,
            MISPRINT,
            "The paper labels the two sizes the other way round.",
        ),
        Claim("D_n 0.05 from C: phase (π)", 0.13, mirrored["phase"][1], tolerance=0.01),
        Claim(
            "D_n 0.008 from B: peak of the tiny cycle",
            "tiny",
            settling["host_peaks"][1][1],
            0.260,
            0.01,
            reason="It is still settling at time 20,000.",
        ),
    ]
    charts = [
        Chart(f"{_CASES[row].name}. {chart.caption}", chart.draw)
        for row in _REDRAWN
        for chart in charts_of(found[row])
    ]
    return Paper(
        "Toyoda",
        "macroparasites on coupled patches",
        claims,
        ["A to E are the paper's starting points. Pairs are measured from time 18,000 to 20,000."],
        charts,
    )
