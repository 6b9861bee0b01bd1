"""How ensembles use cores and memory."""

from collections.abc import Iterator

import murrain
from benchmarks.measure import Row, in_new_process, seconds


def rows() -> Iterator[Row]:
    """Measure the gain from a second worker, and the growth of memory with replicates."""
    murrain.run("fmd-kawaminami", 3000)
    one, two = seconds(
        lambda: murrain.run("fmd-kawaminami", 100_000, seed=1, workers=1),
        lambda: murrain.run("fmd-kawaminami", 100_000, seed=1, workers=2),
        repeats=3,
    )
    yield Row(
        "Two workers over one",
        one / two,
        f"100,000 stored runs in {two:.1f} s, against {one:.1f}",
        least=1.8,
    )

    code = "import murrain; murrain.run('fmd-kawaminami', {}, seed=1).write_report()"
    few, many = (in_new_process(code.format(runs))[1] for runs in (100_000, 1_000_000))
    yield Row(
        "Peak memory, 1,000,000 runs over 100,000",
        many / few,
        f"{many:.2f} GB, against {few:.2f}",
        most=1.5,
    )
