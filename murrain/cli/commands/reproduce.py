"""`murrain reproduce`."""

from typing import Annotated

import typer

from murrain.cli import options, output


def command(
    papers: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[AUTHOR]...",
            help="nakagiri, itakura, yoshida, toyoda or seno. The default is all.",
        ),
    ] = None,
    out: options.Out = None,
    overwrite: options.Overwrite = False,
    as_json: options.Json = False,
    _settings: options.Unused = None,
) -> None:
    """Compute the five papers' results beside their own. With --out, also redraw their figures."""
    from murrain.reproduction.reproduce import reproduce

    deliver = output.Delivery(as_json, out, overwrite)
    findings = reproduce(papers or (), progress=True)
    deliver(findings)
    if not findings["passed"]:
        raise typer.Exit(1)
