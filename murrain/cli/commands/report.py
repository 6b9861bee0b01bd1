"""`murrain report`."""

from pathlib import Path
from typing import Annotated

from typer import Argument

from murrain.cli import options, output


def command(
    folder: Annotated[Path, Argument(metavar="DIR", help="A folder written by `murrain run`.")],
    as_json: options.Json = False,
    _settings: options.Unused = None,
) -> None:
    """Draw a result folder's report again."""
    from murrain.basics import report

    path = report(folder)
    if as_json:
        output.print_json({"report": path})
    else:
        output.say(f"Report: {path}")
