"""The spatial engine, beside gridsim and a loop over all pairs."""

import math
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numba import njit

import murrain
from abm.batch import new_halt
from benchmarks.landscape import farms
from benchmarks.measure import Row, in_new_process, one_core, seconds
from murrain.models import model_of

SCENARIO = Path(__file__).parent.parent / "tests/format/fmd-benchmark.toml"
RUNS = 1000
# gridsim's settings by position: its fastest method here, and the kernel and delays of SCENARIO.
# A farm spreads there only until it is detected, so detection takes five days. Its first farms
# start incubating and ours start infectious, so its outbreaks are smaller by day 100.
_GRIDSIM_SETTINGS = (
    "bench",
    "farms.txt",
    100,
    40,
    3,
    3,
    1,
    2,
    100,
    200,
    5,
    5,
    1,
    1,
    20,
    "none",
    10**7,
    0,
    "1.0, 1.0",
    "0.01, 0.01",
    "0.5, 0.5",
    "0.25, 0.25",
)


def write_landscape(folder: Path, count: int) -> Path:
    """Write the benchmark landscape."""
    path = folder / f"farms-{count}.csv"
    pd.DataFrame(farms(count), columns=["id", "x_km", "y_km", "cattle"]).to_csv(path, index=False)
    return path


def gridsim_seconds(binary: Path, landscape: Path) -> tuple[float, float]:
    """Return gridsim's time an infection, by its own clock and without its set-up, and its mean size."""
    table, folder = pd.read_csv(landscape), landscape.parent
    metres = (1000 * table[["x_km", "y_km"]]).round().astype(int)
    rows = pd.DataFrame(
        {"id": table["id"], "group": 1, **metres, "first": table["cattle"], "second": 0}
    )
    rows.to_csv(folder / "farms.txt", sep="\t", header=False, index=False)
    (folder / "settings.txt").write_text("".join(f"{value}\t#\n" for value in _GRIDSIM_SETTINGS))
    subprocess.run(
        [binary.resolve(), "settings.txt"], cwd=folder, stdout=subprocess.DEVNULL, check=True
    )
    results = pd.read_csv(folder / "bench_end_res.txt", sep="\t", header=None, skiprows=1)
    infections, milliseconds = results[2], results[6]
    return milliseconds.sum() / 1000 / infections.sum(), infections.mean()


@njit(fastmath=True)
def all_pairs(x: Any, y: Any, susceptibility: Any, infectivity: Any, days: int) -> tuple[int, int]:
    """Run SCENARIO the plain way. Return the infections, and the infectious farm-days worked."""
    onset = np.full(len(x), 10**6)
    onset[np.random.choice(len(x), 20, replace=False)] = 0
    worked = 0
    for day in range(days):
        hazard = np.zeros(len(x))
        for source in np.flatnonzero((onset <= day) & (day < onset + 5)):
            worked += 1
            for farm in range(len(x)):
                squared = (x[farm] - x[source]) ** 2 + (y[farm] - y[source]) ** 2
                hazard[farm] += infectivity[source] * 0.01813338 / (1 + (squared / 1.6**2) ** 1.15)
        for farm in np.flatnonzero(onset == 10**6):
            if np.random.random() > math.exp(-susceptibility[farm] * hazard[farm]):
                onset[farm] = day + 6
    return (onset < 10**6).sum(), worked


def _all_pairs_seconds(model: Any) -> float:
    land = model.parameters.landscape
    arrays = (*np.ascontiguousarray(land.coordinates.T), land.susceptibility, land.infectivity)
    all_pairs(*arrays, 1)
    results: list[tuple[int, int]] = []
    (elapsed,) = seconds(lambda: results.append(all_pairs(*arrays, 100)), repeats=1)
    return elapsed / results[0][0]


def _set_up(landscape: Path) -> tuple[float, float]:
    """Return the seconds from the file to a first run, and the peak memory of a whole ensemble."""
    printed, gigabytes = in_new_process(
        "import time, murrain; murrain.run('fmd-village', 2); started = time.perf_counter()\n"
        f"scenario = murrain.load({str(SCENARIO)!r}, {{'farms.file': {str(landscape)!r}}})\n"
        "murrain.models.model_of(scenario).engine('fast'); print(time.perf_counter() - started)\n"
        "murrain.run(scenario, 200, seed=1).write_report()"
    )
    return float(printed), gigabytes


def rows(gridsim: Path | None = None) -> Iterator[Row]:
    """Measure time an infection on one core, and how set-up grows."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        landscape = write_landscape(folder, 200_000)
        plain = model_of(murrain.load(SCENARIO, {"farms.file": landscape}))
        ringed = model_of(
            plain.scenario.with_values({"control": {"ring_cull_km": 1.0, "cull_capacity": 5000}})
        )
        with one_core():
            engines = [model.engine("fast") for model in (plain, ringed)]
            first, second = (engine(1, range(RUNS), new_halt()) for engine in engines)
            times = seconds(
                *(lambda e=engine: e(1, range(RUNS), new_halt()) for engine in engines), repeats=3
            )
            size = first.outcomes["farms_infected"].mean()
            ours = times[0] / (RUNS * size)
            if gridsim:
                theirs, their_size = gridsim_seconds(gridsim, landscape)
                detail = (
                    f"{ours * 1e6:.2f} µs, against {theirs * 1e6:.0f}; {size:,.0f} infections a"
                    f" run, against {their_size:,.0f}"
                )
                yield Row("Spatial infection, over gridsim", theirs / ours, detail, least=200)
            theirs = _all_pairs_seconds(plain)
            detail = f"{ours * 1e6:.2f} µs, against {theirs * 1e6:,.0f}"
            yield Row("Spatial infection, over all pairs", theirs / ours, detail, least=1000)
        susceptible, backlog = second.trajectories[0, :, -1], second.trajectories[5, :, -1]
        each = times[1] / (200_000 - susceptible).sum()
        detail = (
            f"{each * 1e6:.2f} µs a farm infected or culled; {backlog.mean():,.0f} still queued"
        )
        yield Row("Rings and a queue, over plain time an infection", each / ours, detail, most=5)

        landscapes = [write_landscape(folder, count) for count in (100_000, 1_000_000)]
        turns = np.array([[_set_up(path) for path in landscapes] for _ in range(3)])
        (small, large), memory = turns[:, :, 0].min(axis=0), turns[:, 1, 1].max()
        yield Row(
            "Set-up, 1,000,000 farms over 100,000",
            large / small,
            f"{large:.1f} s, against {small:.2f}",
            most=13,
        )
        yield Row(
            "Peak memory at 1,000,000 farms (GB)",
            memory,
            "a stored ensemble and its report",
            most=1.5,
        )
