"""From a file's bytes to grids of text cells, whatever its format."""

import csv
import gc
import io
import json
import re
import zipfile
from collections import Counter
from dataclasses import dataclass, field
from datetime import datetime, time
from typing import Any

from deterministic.errors import InputError
from scenarios.inputs import MOST_FILE_BYTES, InputFile

MOST_ROWS = 5_000_000
_DELIMITERS = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars"}
_SAMPLE_LINES = 200


@dataclass(frozen=True)
class Grid:
    """Rows of cells, as the file has them.

    Attributes:
        rows: The cells.
        format: How the file was read, in words.
        delimiter: What parted the cells, or None if the format tells numbers from text.
        row_word: What the user would call a row.
        first_number: What the user would call the first one.
        sheet: The sheet's name, in a workbook.
    """

    rows: list[list[str]] = field(repr=False)
    format: str
    delimiter: str | None = None
    row_word: str = "row"
    first_number: int = 1
    sheet: str = ""


def read_grids(file: InputFile, encoding: str | None = None) -> list[Grid]:
    """Return a file's grids: one, or one a sheet. The content decides the format, not the name."""
    if file.content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return _workbook(file)
    if file.content.startswith(
        (b"\x1f\x8b", b"%PDF", b"\x89PNG", b"SQLite", b"\x00\x00\x27\x0a", b"PAR1")
    ):
        raise InputError(
            f"{file.name}: this format is not read. Export it as CSV, xlsx or GeoJSON."
        )
    declared = re.match(rb"<\?xml[^>]*encoding=[\"']((?!utf)[\w-]+)", file.content, re.IGNORECASE)
    text, encoding = file.text(encoding or (declared[1].decode() if declared else None))
    first = text[:1000].lstrip()[:1]
    if first == "<":
        return [_herd_xml(file.name, text.lstrip(), encoding)]
    if first == "{":
        return [_geojson(file.name, text)]
    return [_delimited(file.name, text, encoding)]


def _delimited(name: str, text: str, encoding: str) -> Grid:
    if "\r" in text:
        text = re.sub(r"\r+\n|\r", "\n", text)
    if "\x00" in text:
        raise InputError(f"{name}: this is not a text table. Export it as CSV, xlsx or GeoJSON.")
    if text.count("\n") > MOST_ROWS:
        raise InputError(f"{name}: has more than the limit of {MOST_ROWS:,} rows.")
    declared = re.match(r'"?sep=(.)"?.*', text)
    delimiter = declared[1] if declared and declared[1] in _DELIMITERS else _find_delimiter(text)
    if declared:
        text = text[declared.end() :]
    if delimiter == " ":
        text = re.sub(r"(?m)^ +| +$", "", text)
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    rows: list[list[str]] = []
    collecting = gc.isenabled()
    gc.disable()  # or it walks all the rows so far, again and again
    try:
        rows.extend(reader)
    except csv.Error:
        raise InputError(
            f"{name}, row {len(rows) + 1}: a quote is opened and never closed. Remove it."
        ) from None
    finally:
        if collecting:
            gc.enable()
    if '"' in text and text.count('"') % 2:
        for number, row in enumerate(rows, 1):
            if any(delimiter in cell.partition("\n")[2] for cell in row) or (
                row[-1:] and row[-1].endswith("\n")
            ):
                raise InputError(
                    f"{name}, row {number}: a quote is opened and never closed. Remove it."
                )
    return Grid(
        rows, f"text in {encoding}, parted by {_DELIMITERS.get(delimiter, 'spaces')}", delimiter
    )


def _find_delimiter(text: str) -> str:
    """Return the delimiter that gives the most rows one width. Commas lose ties: they may be decimal."""
    lines = [line for line in text[:200_000].split("\n")[:_SAMPLE_LINES] if line.strip()]

    def agreeing_rows(delimiter: str) -> int:
        try:
            widths = Counter(len(row) for row in csv.reader(lines, delimiter=delimiter))
        except csv.Error:
            return 0
        # Rows may lack their last blank cells, so any row that is split at all counts.
        return sum(count for width, count in widths.items() if width > 1)

    best = max(_DELIMITERS, key=agreeing_rows)
    spaced = sum(len(line.split()) > 1 for line in lines)
    return (
        " "
        if spaced > agreeing_rows(best)
        and agreeing_rows(best) < len(lines)
        and not lines[0].count(best)
        else best
    )


def _cell_text(value: Any) -> str:
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    if isinstance(value, datetime) and value.time() == time():
        return str(value.date())
    return "" if value is None else str(value)


def _workbook(file: InputFile) -> list[Grid]:
    from python_calamine import CalamineWorkbook

    try:
        if file.content.startswith(b"PK"):
            with zipfile.ZipFile(io.BytesIO(file.content)) as archive:
                if sum(member.file_size for member in archive.infolist()) > MOST_FILE_BYTES:
                    raise ValueError(
                        f"it unpacks to more than the limit of {MOST_FILE_BYTES >> 20:,} MB"
                    )
        book = CalamineWorkbook.from_filelike(io.BytesIO(file.content))
        sheets = {
            name: book.get_sheet_by_name(name).to_python(skip_empty_area=False)
            for name in book.sheet_names
        }
    except KeyboardInterrupt:
        raise
    except BaseException as error:  # a damaged workbook can panic the reader, which is no Exception
        raise InputError(
            f"{file.name}: cannot be read as a workbook ({error}). If it is an archive, unpack it;"
            " if it has a password, remove that."
        ) from None
    return [
        Grid(
            [[_cell_text(value) for value in row] for row in rows],
            f"workbook, sheet '{name}'",
            sheet=name,
        )
        for name, rows in sheets.items()
    ]


def _records(records: list[dict[str, Any]], description: str, row_word: str) -> Grid:
    names = list(dict.fromkeys(name for record in records for name in record))
    rows = [[_cell_text(record.get(name)) for name in names] for record in records]
    return Grid([names, *rows], description, None, row_word, first_number=0)


def _herd_xml(name: str, text: str, encoding: str) -> Grid:
    from defusedxml import DefusedXmlException, ElementTree

    records = []
    try:
        for _, element in ElementTree.iterparse(io.StringIO(text)):
            if element.tag.rpartition("}")[2] in ("herd", "unit"):
                leaves = (leaf for leaf in element.iter() if len(leaf) == 0 and leaf is not element)
                records.append(
                    {leaf.tag.rpartition("}")[2]: (leaf.text or "").strip() for leaf in leaves}
                )
                element.clear()
    except DefusedXmlException:
        raise InputError(
            f"{name}: declares XML entities, which are not expanded. Remove its DOCTYPE."
        ) from None
    except (ElementTree.ParseError, ValueError, LookupError) as error:
        raise InputError(f"{name}: not valid XML: {error}.") from None
    if not records:
        raise InputError(
            f"{name}: has no <herd> elements. Only ADSM and NAADSM population XML is read."
        )
    return _records(records, f"ADSM/NAADSM XML in {encoding}", "herd")


def _geojson(name: str, text: str) -> Grid:
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{name}: not valid JSON: {error}.") from None
    if not isinstance(document.get("features"), list):
        raise InputError(f"{name}: JSON is read only as a GeoJSON FeatureCollection of points.")
    to_degrees, records = _projection(name, document.get("crs")), []
    for number, feature in enumerate(document["features"], 1):
        try:
            geometry = feature["geometry"]
            (point,) = {"Point": [geometry["coordinates"]], "MultiPoint": geometry["coordinates"]}[
                geometry["type"]
            ]
            longitude, latitude = to_degrees(float(point[0]), float(point[1]))
            properties = dict(feature.get("properties") or {})
        except (KeyError, TypeError, ValueError, IndexError):
            raise InputError(
                f"{name}, feature {number}: needs one Point as its geometry. Use its centroid."
            ) from None
        # The geometry is the location, whatever the properties say.
        properties = {
            k: v
            for k, v in properties.items()
            if k.lower() not in ("lat", "lon", "long", "lng", "latitude", "longitude")
        }
        if "id" in feature and "id" not in map(str.lower, properties):
            properties["feature_id"] = feature["id"]
        records.append(properties | {"longitude": longitude, "latitude": latitude})
    return _records(records, "GeoJSON", "feature")


def _projection(name: str, crs: Any) -> Any:
    if not crs:
        return lambda x, y: (x, y)
    from pyproj import Transformer
    from pyproj.exceptions import ProjError

    try:
        return Transformer.from_crs(
            str(crs["properties"]["name"]), "OGC:CRS84", always_xy=True
        ).transform
    except (ProjError, KeyError, TypeError):
        raise InputError(f"{name}: its `crs` is not known. Export it in WGS 84.") from None
