"""`murrain init`."""

from pathlib import Path
from typing import Annotated

from typer import Argument

from murrain.cli import options, output
from scenarios.catalogue import builtin_path, copy_builtin


def command(
    name: Annotated[str, Argument(help="A built-in scenario; see `murrain list`.")],
    file: Annotated[
        Path | None, Argument(help="Where to put it. The default is NAME.toml.")
    ] = None,
    settings: options.Set = None,
    overwrite: options.Overwrite = False,
    as_json: options.Json = False,
) -> None:
    """Copy a built-in scenario to a file, to edit. With --set, the copy has no comments."""
    changed = options.load_scenario(str(builtin_path(name)), settings) if settings else None
    path = copy_builtin(name, file, overwrite)
    if changed:
        path.write_text(changed.to_toml(), encoding="utf-8")
    if as_json:
        output.print_json({"file": path})
    else:
        output.say(f"Wrote {path}. Edit it, then: murrain run {path}")
