"""The arguments and options that commands share, so that each means the same everywhere."""

import math
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, BadParameter, Option

from deterministic.errors import InputError
from scenarios.keys import parse_value, split_assignment

if TYPE_CHECKING:
    from scenarios.scenario import Scenario


class EngineChoice(StrEnum):
    """The values of --engine."""

    FAST = "fast"
    MESA = "mesa"


ScenarioName = Annotated[
    str, Argument(metavar="SCENARIO", help="A scenario file, or a built-in name.")
]
Set = Annotated[
    list[str] | None,
    Option(
        "--set",
        metavar="KEY=VALUE",
        help="Change a dotted key, as in parameters.herd=5000. Repeatable.",
    ),
]
Json = Annotated[bool, Option("--json", help="Print one JSON object and nothing else.")]
Seed = Annotated[int | None, Option("--seed", help="Drawn, shown and stored if not given.")]
Engine = Annotated[EngineChoice | None, Option("--engine", help="The default is fast.")]
Workers = Annotated[
    int | None, Option("--workers", help="How many cores to use. The default is all.")
]
Cluster = Annotated[
    str | None, Option("--cluster", metavar="ADDRESS", help="A Dask scheduler to run on.")
]
Out = Annotated[
    Path | None, Option("--out", metavar="DIR", help="The folder for the report and tables.")
]
Overwrite = Annotated[bool, Option("--overwrite", help="Replace what is there already.")]


def _refuse_settings(assignments: list[str] | None) -> None:
    if assignments:
        raise BadParameter("this command reads no scenario, so there is nothing to set.")


Unused = Annotated[list[str] | None, Option("--set", hidden=True, callback=_refuse_settings)]


def replicates_option(meaning: str) -> Any:
    """Return -n, with a command's own help."""
    return Option("-n", "--replicates", metavar="N", help=meaning)


def parse_settings(assignments: list[str] | None) -> dict[str, Any]:
    """Read the values of --set."""
    pairs = (split_assignment(text, "--set parameters.herd=5000") for text in assignments or ())
    return {key: parse_value(value) for key, value in pairs}


def load_scenario(name: str, assignments: list[str] | None) -> "Scenario":
    """Load SCENARIO with its --set values."""
    from murrain.loading import load

    return load(name, parse_settings(assignments))


def parse_varied(assignments: list[str] | None, points: int) -> dict[str, list[Any]]:
    """Read each KEY=V1,V2,… or KEY=LOW:HIGH."""
    pairs = [
        split_assignment(text, "parameters.removal_days=5,10,15") for text in assignments or ()
    ]
    if len(dict(pairs)) < len(pairs):
        raise InputError("A key is varied twice. List all its values at once.")
    return {key: parse_values(values, points) for key, values in pairs}


def parse_values(text: str, points: int) -> list[Any]:
    """Read V1,V2,… or a range LOW:HIGH[:POINTS[:log]]."""
    if ":" not in text or "," in text:
        listed = parse_value(f"[{text}]")
        return (
            listed
            if isinstance(listed, list)
            else [parse_value(item.strip()) for item in text.split(",")]
        )
    parts = text.removesuffix(":log").split(":")
    low, high, count = [*map(parse_value, parts), points][:3]
    numeric = all(isinstance(end, int | float) and math.isfinite(end) for end in (low, high))
    if (
        len(parts) not in (2, 3)
        or not numeric
        or not isinstance(count, int)
        or not 2 <= count <= 100_000
    ):
        raise InputError(
            f"'{text}' should be values such as 1,2,5, or a range LOW:HIGH[:POINTS[:log]]."
        )
    shares = [step / (count - 1) for step in range(count)]
    if not text.endswith(":log"):
        return [float(f"{low + (high - low) * share:.12g}") for share in shares]
    if min(low, high) <= 0:
        raise InputError(f"'{text}': a log range needs ends above 0.")
    return [float(f"{low * (high / low) ** share:.12g}") for share in shares]


Sheet = Annotated[str | None, Option("--sheet", help="The sheet of a workbook.")]
Encoding = Annotated[str | None, Option("--encoding", help="The file's encoding, such as cp932.")]
Decimal = Annotated[str | None, Option("--decimal", metavar=".|,", help="The decimal mark.")]
Columns = Annotated[
    list[str] | None,
    Option(
        "--column",
        metavar="ROLE=HEADING",
        help="Which column is what, by heading or by number from 1. Repeatable.",
    ),
]


def parse_columns(assignments: list[str] | None) -> dict[str, str]:
    """Read the values of --column."""
    return dict(split_assignment(text, "--column x_km=East") for text in assignments or ())
