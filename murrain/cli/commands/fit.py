"""`murrain fit`."""

from pathlib import Path
from typing import Annotated, Any

from typer import Option

from murrain.cli import options, output
from scenarios.keys import parse_value


def command(
    scenario: options.ScenarioName,
    data: Annotated[
        Path | None,
        Option(metavar="FILE", help="The observations. The default is the scenario's own."),
    ] = None,
    free: Annotated[
        list[str] | None, Option(metavar="KEY", help="A dotted key to estimate. Repeatable.")
    ] = None,
    columns: options.Columns = None,
    until: Annotated[
        str | None,
        Option(metavar="WHEN", help="Leave out later data: a date, a model time or a year."),
    ] = None,
    likelihood: Annotated[
        str | None,
        Option(
            metavar="NAME", help="ODEs: least-squares (the default), poisson or negative-binomial."
        ),
    ] = None,
    counts: Annotated[
        str | None,
        Option(
            metavar="level|new",
            help="ODEs: whether values are levels, or new since the row before.",
        ),
    ] = None,
    sequential: Annotated[
        bool, Option("--sequential", help="ODEs: fit one key after another, in order of time.")
    ] = False,
    vary: Annotated[
        list[str] | None,
        Option(metavar="KEY=V1,V2…", help="ODEs: fit again with a key held at each value."),
    ] = None,
    memory: Annotated[
        int | None,
        Option(
            metavar="M", help="Seasons: how many to remember. The default is what the data support."
        ),
    ] = None,
    first_week: Annotated[
        int | None, Option(metavar="WEEK", help="Seasons: the week in which one begins (31).")
    ] = None,
    reporting: Annotated[
        float | None, Option(metavar="SHARE", help="Seasons: the share of infections reported (1).")
    ] = None,
    forecast: Annotated[
        int | None, Option(metavar="N", help="Seasons: how many to forecast (3).")
    ] = None,
    date_order: Annotated[
        str | None,
        Option(metavar="dmy|mdy|ymd", help="For dates that could be read more than one way."),
    ] = None,
    year: Annotated[int | None, Option(help="For dates that have none.")] = None,
    sheet: options.Sheet = None,
    encoding: options.Encoding = None,
    decimal: options.Decimal = None,
    seed: options.Seed = None,
    out: options.Out = None,
    overwrite: options.Overwrite = False,
    settings: options.Set = None,
    as_json: options.Json = False,
) -> None:
    """Calibrate a scenario to data, and write a report and a scenario that runs."""
    from murrain.fitting.fit import fit

    loaded = options.load_scenario(scenario, settings)
    deliver = output.Delivery(as_json, out, overwrite, f"{loaded.name}-fit")
    order: Any = date_order  # checked by the fit
    findings = fit(
        loaded,
        data,
        free or (),
        columns=options.parse_columns(columns),
        until=parse_value(until) if until else None,
        likelihood=likelihood,
        counts=counts,
        sequential=sequential,
        vary=options.parse_varied(vary, points=3),
        memory=memory,
        first_week=first_week,
        reporting=reporting,
        forecast=forecast,
        date_order=order,
        year=year,
        sheet=sheet,
        encoding=encoding,
        decimal=decimal,
        seed=seed,
        progress=True,
    )
    deliver(findings)
