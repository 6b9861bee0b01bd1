"""`murrain sweep`."""

from typing import Annotated

from typer import Option

from murrain.cli import options, output


def command(
    scenario: options.ScenarioName,
    vary: Annotated[
        list[str],
        Option(
            metavar="KEY=V1,V2…",
            help="A key and its values, or a range LOW:HIGH[:POINTS[:log]]. Repeatable.",
        ),
    ],
    method: Annotated[
        str, Option(metavar="grid|morris|sobol", help="Every combination, or global sensitivity.")
    ] = "grid",
    samples: Annotated[
        int | None,
        Option(metavar="N", help="Morris's trajectories (20), or Sobol's base samples (256)."),
    ] = None,
    limit: Annotated[
        bool, Option("--limit", help="Use the deterministic limit, rather than ensembles.")
    ] = False,
    outcome: Annotated[
        list[str] | None, Option(metavar="NAME", help="An outcome to show. Repeatable.")
    ] = None,
    n: Annotated[
        int | None,
        options.replicates_option("Runs at each point: usually 200, or 20 for sensitivity."),
    ] = None,
    seed: options.Seed = None,
    engine: options.Engine = None,
    workers: options.Workers = None,
    cluster: options.Cluster = None,
    out: options.Out = None,
    overwrite: options.Overwrite = False,
    settings: options.Set = None,
    as_json: options.Json = False,
) -> None:
    """Run a scenario over a grid of values, or find which keys matter most."""
    from murrain.studies.sweep import sweep

    loaded = options.load_scenario(scenario, settings)
    deliver = output.Delivery(as_json, out, overwrite, f"{loaded.name}-sweep")
    findings = sweep(
        loaded,
        options.parse_varied(vary, points=6),
        method=method,
        samples=samples,
        limit=limit,
        outcomes=outcome or (),
        n=n,
        seed=seed,
        engine=engine.value if engine else "fast",
        workers=workers,
        cluster=cluster,
        progress=True,
    )
    deliver(findings)
