"""`murrain replay`."""

import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from deterministic.errors import InputError
from murrain.cli import options, output
from murrain.files import to_csv, write_file


def command(
    folder: Annotated[Path, Argument(metavar="DIR", help="The results of a spatial ensemble.")],
    replicate: Annotated[int, Argument(help="Its number in outcomes.csv.")] = 0,
    graphml: Annotated[
        Path | None, Option(metavar="FILE", help="Also write who infected whom as a graph.")
    ] = None,
    overwrite: options.Overwrite = False,
    as_json: options.Json = False,
    _settings: options.Unused = None,
) -> None:
    """Run one outbreak of a spatial ensemble again, and print its events as CSV."""
    import networkx as nx

    from murrain.replaying import replay

    if graphml and graphml.exists() and not overwrite:
        raise InputError(f"{graphml} exists already. Choose another name, or add --overwrite.")
    outbreak = replay(folder, replicate)
    if graphml:
        write_file(graphml, "\n".join(nx.generate_graphml(outbreak.graph())))
    if as_json:
        output.print_json({"replicate": replicate, "events": outbreak.events.to_dict("records")})
    else:
        sys.stdout.write(to_csv(outbreak.events))
