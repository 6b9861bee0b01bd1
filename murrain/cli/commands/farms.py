"""`murrain farms`."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from murrain.cli import options, output
from scenarios.keys import set_value


def command(
    file: Annotated[Path, Argument(help="CSV, TSV, xlsx, GeoJSON, or ADSM/NAADSM XML.")],
    units: Annotated[
        str | None, Option(metavar="km|m|degrees", help="For coordinates whose headings give none.")
    ] = None,
    columns: options.Columns = None,
    repeated_ids: Annotated[
        str | None, Option(metavar="merge|renumber", help="What rows with one id are.")
    ] = None,
    sheet: options.Sheet = None,
    encoding: options.Encoding = None,
    decimal: options.Decimal = None,
    out: options.Out = None,
    overwrite: options.Overwrite = False,
    settings: options.Set = None,
    as_json: options.Json = False,
) -> None:
    """Read a farm file, and say what was understood. --set takes the keys of [farms]."""
    from murrain.farm_register import farms

    flags = {
        "units": units,
        "repeated_ids": repeated_ids,
        "sheet": sheet,
        "encoding": encoding,
        "decimal": decimal,
    }
    how: dict[str, Any] = {key: value for key, value in flags.items() if value}
    how["columns"] = options.parse_columns(columns)
    for key, value in options.parse_settings(settings).items():
        set_value(how, key.removeprefix("farms."), value)
    how.pop("file", None)
    deliver = output.Delivery(as_json, out, overwrite)
    deliver(farms(file, **how))
