"""`murrain serve`."""

import sys
from typing import Annotated

from typer import Argument, Option

from deterministic.errors import InputError
from murrain.cli import options, output


def command(
    scenario: Annotated[
        str | None,
        Argument(metavar="[SCENARIO]", help="A scenario file, or a built-in name, to open with."),
    ] = None,
    port: Annotated[int, Option(help="The port to listen on.")] = 8765,
    host: Annotated[str, Option(help="The address to listen on.")] = "127.0.0.1",
    no_open: Annotated[bool, Option("--no-open", help="Do not open a browser.")] = False,
    settings: options.Set = None,
    as_json: options.Json = False,
) -> None:
    """Watch the Mesa models in a browser."""
    from murrain.app import server

    if settings and not scenario:
        raise InputError("--set needs a SCENARIO to change.")
    address = server.prepare(
        options.load_scenario(scenario, settings) if scenario else None, host, port
    )
    if as_json:
        output.print_json({"url": address})
        sys.stdout.flush()
    output.say(f"Murrain is at {address}. Press Ctrl-C to stop.")
    server.listen(host, port, not no_open)
