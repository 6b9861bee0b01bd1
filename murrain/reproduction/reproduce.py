"""`murrain.reproduce`."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import pandas as pd

from deterministic.errors import InputError, did_you_mean
from murrain.arguments import as_list
from murrain.findings import Findings
from murrain.progress import Progress, reporting
from murrain.reporting.numbers import number, rounded
from murrain.reporting.page import Page, Section
from murrain.reproduction import bse, farm_seir, fmd_spatial, patches, seasons
from murrain.reproduction.claims import FAILED, Claim, Paper

PAPERS = {
    "nakagiri": bse.paper,
    "itakura": farm_seir.paper,
    "yoshida": fmd_spatial.paper,
    "toyoda": patches.paper,
    "seno": seasons.paper,
}
_KEY = (
    "Each of our values is held to the check, a value found independently of Murrain, or else to"
    " the paper's."
    " 'ours' marks a result that the paper does not give."
)


def reproduce(papers: Sequence[str] = (), *, progress: Progress = False) -> Findings:
    """Compute the papers' results, and set them beside the papers' own. `findings["passed"]` sums up.

    Args:
        papers: Their first authors. The default is all five.
        progress: True for a bar, or a function of the papers done and their total.
    """
    names = [name.lower() for name in as_list(papers)] or list(PAPERS)
    for name in names:
        if name not in PAPERS:
            raise InputError(f"There is no paper by '{name}'. {did_you_mean(name, PAPERS)}")
    done: list[Paper] = []
    with reporting(progress, "Papers") as report:
        for name in names:
            done.append(PAPERS[name]())
            report(len(done), len(names))
    rows = [
        {
            "authors": paper.authors,
            **asdict(claim),
            "difference": claim.difference,
            "status": claim.status,
        }
        for paper in done
        for claim in paper.claims
    ]
    table, counts = (
        pd.DataFrame(rows).drop(columns="standing"),
        Counter(row["status"] for row in rows),
    )
    summary = (
        f"{len(rows)} results:"
        f" {', '.join(f'{status} {count}' for status, count in counts.most_common())}."
    )
    verdict = (
        f"{counts[FAILED]} are outside their tolerance."
        if counts[FAILED]
        else "All are within tolerance."
    )
    page = Page(
        "The papers, reproduced",
        "Everything here was computed just now",
        [f"{summary} {verdict}", _KEY],
        list(map(_section, done)),
    )
    return Findings(
        page,
        {"passed": not counts[FAILED], "results": table.to_dict("records")},
        {"results": table},
    )


def _shown(value: Any, quantity: str) -> str:
    if isinstance(value, str) or value is None:
        return value or "–"
    is_year = "year" in quantity.lower() and 1900 < value < 2100
    return number(value, 6).replace(",", "") if is_year else number(value, 6)


def _row(claim: Claim) -> dict[str, str]:
    margin = f" ± {rounded(claim.tolerance, 2)}" if claim.tolerance else ""
    return {
        "Result": claim.quantity,
        "Paper": _shown(claim.paper, claim.quantity),
        "Ours": _shown(claim.ours, claim.quantity),
        "Difference": "" if math.isnan(claim.difference) else rounded(claim.difference, 2),
        "Held to": ("paper" if claim.check is None else _shown(claim.check, claim.quantity))
        + margin,
        "Status": claim.status,
    }


def _section(paper: Paper) -> Section:
    reasons = [f"{claim.quantity}: {claim.reason}" for claim in paper.claims if claim.reason]
    return Section(
        f"{paper.authors}: {paper.subject}",
        [pd.DataFrame(map(_row, paper.claims)), *reasons, *paper.remarks, *paper.charts],
    )
