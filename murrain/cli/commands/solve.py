"""`murrain solve`."""

import sys

from murrain.cli import options, output
from murrain.files import to_csv


def command(
    scenario: options.ScenarioName, settings: options.Set = None, as_json: options.Json = False
) -> None:
    """Print the deterministic limit as CSV."""
    from murrain.limits import solve

    table = solve(options.load_scenario(scenario, settings))
    if as_json:
        output.print_json(table.to_dict("list"))
    else:
        sys.stdout.write(to_csv(table))
