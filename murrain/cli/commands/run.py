"""`murrain run`."""

from contextlib import nullcontext
from enum import StrEnum
from typing import Annotated, Any

import typer
from typer import Option

from deterministic.errors import InputError
from murrain.cli import options, output
from murrain.files import new_folder
from scenarios.keys import parse_value, split_assignment


class Method(StrEnum):
    """The values of --method."""

    AUTO = "auto"
    EXACT = "exact"
    LEAP = "leap"


def command(
    scenario: options.ScenarioName,
    n: Annotated[
        int | None, options.replicates_option("How many runs: usually 1,000, or 20 in Mesa.")
    ] = None,
    seed: options.Seed = None,
    engine: options.Engine = None,
    method: Annotated[
        Method | None, Option(help="For reaction models: short for --set method=….")
    ] = None,
    workers: options.Workers = None,
    cluster: options.Cluster = None,
    out: options.Out = None,
    resume: Annotated[bool, Option("--resume", help="Finish or extend the run in --out.")] = False,
    overwrite: options.Overwrite = False,
    no_report: Annotated[bool, Option("--no-report", help="Do not draw report.html.")] = False,
    until_se: Annotated[
        str | None,
        Option(
            metavar="OUTCOME=SHARE",
            help="Add runs until this outcome's mean has this relative standard error.",
        ),
    ] = None,
    max_replicates: Annotated[int, Option(metavar="N", help="The cap on --until-se.")] = 1_000_000,
    settings: options.Set = None,
    as_json: options.Json = False,
) -> None:
    """Run an ensemble, compare it with the deterministic limit, and write a report."""
    from murrain.ensemble.running import run

    loaded = options.load_scenario(scenario, settings)
    if method and "method" not in loaded.resolved:
        raise InputError(
            f"--method is for reaction networks, and the {loaded.settings.model} model is not one."
        )
    loaded = loaded.with_values({"method": method.value}) if method else loaded
    target: dict[str, Any] = {}
    if until_se:
        outcome, share = split_assignment(until_se, "--until-se cases=0.01")
        target[outcome] = parse_value(share)
    with nullcontext(out) if out or resume else new_folder(loaded.name) as folder:
        result = run(
            loaded,
            n,
            seed=seed,
            engine=engine.value if engine else None,
            workers=workers,
            cluster=cluster,
            out=folder,
            resume=resume,
            overwrite=overwrite,
            report=not no_report,
            until_se=target,
            max_replicates=max_replicates,
            progress=True,
        )
    if as_json:
        output.print_json(result.to_dict())
    else:
        output.print_report(result.page())
        output.say(
            f"\nResults: {result.folder}"
            if no_report
            else f"\nReport: {result.folder / 'report.html'}"
        )
    if result.manifest["failed"]:
        raise typer.Exit(1)
