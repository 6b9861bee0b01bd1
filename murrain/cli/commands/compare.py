"""`murrain compare`."""

from typing import Annotated

from typer import Option

from murrain.cli import options, output


def command(
    scenario: options.ScenarioName,
    scales: Annotated[
        str | None,
        Option(
            metavar="S1,S2,…",
            help="What to multiply the population by: usually 1,10,100, or 1,2,4 in Mesa.",
        ),
    ] = None,
    n: Annotated[
        int | None, options.replicates_option("Runs at each scale: usually 1,000, or 20 in Mesa.")
    ] = None,
    seed: options.Seed = None,
    engine: options.Engine = None,
    workers: options.Workers = None,
    out: options.Out = None,
    overwrite: options.Overwrite = False,
    settings: options.Set = None,
    as_json: options.Json = False,
) -> None:
    """Grow the system, and say whether its ensemble converges on the limit."""
    from murrain.comparison.scaling import compare

    loaded = options.load_scenario(scenario, settings)
    deliver = output.Delivery(as_json, out, overwrite)
    findings = compare(
        loaded,
        options.parse_values(scales, points=3) if scales else None,
        n,
        seed=seed,
        engine=engine.value if engine else "fast",
        workers=workers,
        progress=True,
    )
    deliver(findings)
