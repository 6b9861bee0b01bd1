"""`murrain list`."""

from murrain.cli import options, output
from scenarios.catalogue import describe_builtins


def command(as_json: options.Json = False, _settings: options.Unused = None) -> None:
    """List the built-in scenarios."""
    rows = describe_builtins()
    if as_json:
        output.print_json({"scenarios": rows})
        return
    width = max(len(row["name"]) for row in rows)
    for row in [{"name": "NAME", "model": "MODEL", "title": "TITLE"}, *rows]:
        print(f"{row['name']:{width}}  {row['model']:11}  {row['title']}")
