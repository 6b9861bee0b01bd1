"""`murrain analyze`."""

from typing import Annotated

from typer import Option

from murrain.cli import options, output


def command(
    scenario: options.ScenarioName,
    bifurcation: Annotated[
        str | None,
        Option(
            metavar="KEY=LOW:HIGH[:POINTS[:log]]",
            help="Draw a bifurcation diagram along a key (patches, seasons).",
        ),
    ] = None,
    starts: Annotated[
        int | None,
        Option(metavar="N", help="Find coexisting attractors from N random starts (patches)."),
    ] = None,
    seed: options.Seed = None,
    out: options.Out = None,
    overwrite: options.Overwrite = False,
    settings: options.Set = None,
    as_json: options.Json = False,
) -> None:
    """Find R0, thresholds, equilibria and the regime. With --out, also draw the figures."""
    from murrain.limits import analyze

    loaded = options.load_scenario(scenario, settings)
    deliver = output.Delivery(
        as_json, out, overwrite, f"{loaded.name}-analysis" if bifurcation else None
    )
    along = options.parse_varied([bifurcation] if bifurcation else [], points=60)
    deliver(analyze(loaded, bifurcation=along, starts=starts, seed=seed, progress=True))
