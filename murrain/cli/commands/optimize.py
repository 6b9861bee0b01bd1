"""`murrain optimize`."""

from typing import Annotated, Any

from typer import Option

from murrain.cli import options, output


def command(
    scenario: options.ScenarioName,
    exact: Annotated[
        bool, Option("--exact", help="Solve Bellman's equation, for up to 16 farms.")
    ] = False,
    objective: Annotated[
        str, Option(metavar="cost|head_culled|duration|cvar", help="What to make least.")
    ] = "cost",
    tail: Annotated[
        float,
        Option(metavar="SHARE", help="For cvar: the worst share of runs, whose mean cost counts."),
    ] = 0.1,
    n: Annotated[
        int | None,
        options.replicates_option("Runs for each finalist. The default falls with the farms."),
    ] = None,
    capacities: Annotated[
        str | None,
        Option(
            metavar="C1,C2,…|none", help="Other culling capacities to find the best policy for."
        ),
    ] = None,
    seed: options.Seed = None,
    workers: options.Workers = None,
    cluster: options.Cluster = None,
    out: options.Out = None,
    overwrite: options.Overwrite = False,
    settings: options.Set = None,
    as_json: options.Json = False,
) -> None:
    """Find the best culling and vaccination policy for a spatial outbreak."""
    from murrain.optimization.optimize import optimize

    loaded = options.load_scenario(scenario, settings)
    deliver = output.Delivery(as_json, out, overwrite, f"{loaded.name}-optimum")
    findings = optimize(
        loaded,
        exact=exact,
        objective=objective,
        tail=tail,
        n=n,
        capacities=None if capacities is None else _parse_capacities(capacities),
        seed=seed,
        workers=workers,
        cluster=cluster,
        progress=True,
    )
    deliver(findings)


def _parse_capacities(text: str) -> list[Any]:
    return [] if text == "none" else options.parse_values(text, points=4)
