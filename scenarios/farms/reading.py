"""Reading a farm file. Whatever is in doubt is refused, and whatever is assumed is noted."""

from collections.abc import Sequence

import numpy as np

from deterministic.arrays import Floats, Ints
from scenarios.farms.names import ROLES, same_species, species_in_heading, species_name
from scenarios.farms.register import MOST_FARMS, MOST_SPECIES, UNNAMED_SPECIES, Register
from scenarios.inputs import InputFile
from scenarios.schema.farms import FarmFile
from scenarios.tables.reader import known_names, read_table
from scenarios.tables.table import Table

_PAIRS = (("longitude", "latitude"), ("x_km", "y_km"), ("x_m", "y_m"), ("x", "y"))
_WIDEST_KM = 25_000
_MAPPING = "[farms.columns] (--column ROLE=NAME)"


def read_farm_table(file: InputFile, options: FarmFile, species: Sequence[str] = ()) -> Table:
    """Find the table in a farm file."""
    named = [name for name in options.columns.values() if isinstance(name, str)]
    known = known_names([*(name for names in ROLES.values() for name in names), *species, *named])
    return read_table(
        file,
        lambda heading: known(heading) or species_in_heading(heading) is not None,
        **options.reading,
    )


def read_register(file: InputFile, options: FarmFile, species: Sequence[str] = ()) -> Register:
    """Read a farm file. Columns named after any of `species` are read as well as the usual ones."""
    return _Reader(read_farm_table(file, options, species), options).read(species)


class _Reader:
    def __init__(self, table: Table, options: FarmFile) -> None:
        self.table, self.options = table, options
        self.mapped = {role: table.column(name) for role, name in options.columns.items()}
        self.columns: dict[str, str] = {}

    def find(self, role: str) -> int | None:
        if role in self.mapped:
            return self.mapped[role]
        found = self.table.find(ROLES[role]) if self.table.has_header else None
        return None if found in self.mapped.values() else found

    def take(self, role: str, column: int) -> int:
        self.columns[role] = self.table.headings[column]
        return column

    def read(self, species: Sequence[str]) -> Register:
        table = self.table
        if len(table) > MOST_FARMS:
            raise table.error(f"has {len(table):,} farms, and the limit is {MOST_FARMS:,}.")
        coordinates, geographic = self.coordinates()
        head = self.herds(species)
        ids, rows = self.ids(coordinates)
        if len(ids) < len(table):
            coordinates = coordinates[np.unique(rows, return_index=True)[1]]
            head = {
                name: np.bincount(rows, counts).astype(np.int64) for name, counts in head.items()
            }
        if head and (empty := int((np.sum(list(head.values()), axis=0) == 0).sum())):
            table.notes.append(
                f"{empty:,} of the farms have no animals, and can neither catch nor spread"
                " infection."
            )
        return Register(
            np.array(ids, "T"),
            coordinates,
            geographic,
            head,
            table.grid.format,
            self.columns,
            table.unused,
            table.notes,
        )

    def coordinates(self) -> tuple[Floats, bool]:
        table, units = self.table, self.options.units
        for roles in sorted(_PAIRS, key=lambda pair: pair[0] not in self.mapped):
            first, second = self.find(roles[0]), self.find(roles[1])
            if first is not None and second is not None:
                break
        else:
            if not table.has_header:
                raise table.error(
                    f"has no header. Add one, or give columns by number in {_MAPPING}, as in x_m=3."
                )
            raise table.error(
                f"has no pair of coordinates among: {', '.join(table.headings[:20])}. Name them"
                " x_km and"
                f" y_km, x_m and y_m, or latitude and longitude; or map them in {_MAPPING}."
            )
        stated = {"longitude": "degrees", "x_km": "km", "x_m": "m"}.get(roles[0])
        if stated and units and stated != units:
            raise table.error(
                f"is in {stated}, but `units` says {units}. Correct one of them.", column=first
            )
        values = np.column_stack(
            [
                table.numbers(self.take(role, c))
                for role, c in zip(roles, (first, second), strict=True)
            ]
        )
        units = stated or units  # type: ignore[assignment]
        if not units:
            raise table.error(
                f"the unit is not stated (values run from {values.min():g} to {values.max():g})."
                " Give"
                ' units = "km", "m" or "degrees" under [farms] (--units), or put it in the'
                " heading, as in x_km.",
                column=first,
            )
        if units == "degrees":
            self.check_degrees(values, first, second)
            return values, True
        values = values / (1000 if units == "m" else 1)
        if np.abs(values).max() > 1e9 or np.ptp(values, axis=0).max() > _WIDEST_KM:
            raise table.error(
                f"the farms span over {_WIDEST_KM:,} km. If the values are metres, name the"
                " columns x_m and y_m.",
                column=first,
            )
        if len(values) > 10 and 0 < np.ptp(values, axis=0).max() < 0.2:
            table.notes.append(
                f"all farms lie within 200 m. Check that the coordinates really are in {units}."
            )
        return values, False

    def check_degrees(self, values: Floats, longitude: int, latitude: int) -> None:
        table, (east, north) = self.table, np.abs(values).T
        swapped = (east <= 90).all() and (north <= 360).all()
        mend = (
            "Latitude and longitude look swapped: exchange their headings."
            if swapped
            else "If these are not degrees, rename the columns."
        )
        table.require(north <= 90, latitude, f"is not a latitude, from -90 to 90. {mend}")
        table.require(
            east <= 360,
            longitude,
            "is not a longitude. If these are not degrees, rename the columns.",
        )
        if np.median(east + north) > 5:
            table.require(
                east + north > 0,
                latitude,
                "and its longitude are both 0, which marks a missing location. Fill it in, or"
                " remove the row.",
            )
        if np.median(values[:, 1]) < -60 or np.median(values[:, 1]) > 75:
            table.notes.append(
                "the farms lie near a pole. Check that latitude and longitude are not swapped."
            )

    def herds(self, species: Sequence[str]) -> dict[str, Ints]:
        table = self.table
        by_species = {role: column for role, column in self.mapped.items() if role not in ROLES}
        for column, heading in enumerate(table.headings):
            name = next(
                (s for s in species if same_species(s, heading)), None
            ) or species_in_heading(heading)
            if name and column not in self.mapped.values() and name not in self.mapped:
                if name in by_species:
                    raise table.error(
                        f"and '{table.headings[by_species[name]]}' both count {name}. Choose one"
                        f" in {_MAPPING}.",
                        column=column,
                    )
                by_species[name] = column
        if by_species and "size" not in self.mapped:
            return {name: self.counts(name, column) for name, column in by_species.items()}

        kind, size = self.find("type"), self.find("size")
        if size is None:
            table.notes.append("there are no herd sizes, so each farm counts as one head.")
            head = np.ones(len(table), np.int64)
        else:
            head = table.numbers(self.take("size", size), count=True).astype(np.int64)
        if kind is None:
            return {} if size is None else {UNNAMED_SPECIES: head}
        cells = table.texts(self.take("type", kind))
        names = {cell: species_name(cell) for cell in dict.fromkeys(cells)}
        types = np.array([names[cell] for cell in cells], dtype=object)
        table.require(types != "", kind, "names no species. Fill it in, or remove the row.")
        if len(set(names.values())) > MOST_SPECIES:
            raise table.error(
                f"names more than the limit of {MOST_SPECIES} species. Is it the right column?",
                column=kind,
            )
        return {name: head * (types == name) for name in dict.fromkeys(names.values())}

    def counts(self, name: str, column: int) -> Ints:
        values = self.table.numbers(self.take(name, column), blank=True, count=True)
        if blanks := int(np.isnan(values).sum()):
            self.table.notes.append(
                f"A blank in '{self.table.headings[column]}' is taken as no animals"
                f" ({blanks:,} in all)."
            )
        return np.nan_to_num(values).astype(np.int64)

    def ids(self, coordinates: Floats) -> tuple[list[str], Ints]:
        """Return the farms' ids, and the farm of each row."""
        table, column, rows = self.table, self.find("id"), np.arange(len(self.table))
        ids = [] if column is None else table.labels(self.take("id", column))
        distinct = len(set(ids))
        if distinct == len(table) and all(ids):
            return ids, rows
        placeholder = distinct == 1 and len(table) > 2 and np.ptp(coordinates, axis=0).any()
        if column is None or placeholder or self.options.repeated_ids == "renumber":
            cause = (
                "there is no id column"
                if column is None
                else f"the ids in '{table.headings[column]}' do not tell farms apart"
            )
            table.notes.append(f"{cause}, so farms are numbered from 1 in the file's order.")
            return [str(row + 1) for row in rows], rows
        table.require(np.array(list(map(bool, ids))), column, "is no id. Fill it in.")
        farm_of: dict[str, int] = {}
        farms = np.array([farm_of.setdefault(name, len(farm_of)) for name in ids])
        first_row = np.unique(farms, return_index=True)[1][farms]
        merging = self.options.repeated_ids == "merge"
        faulty = (
            (coordinates != coordinates[first_row]).any(axis=1) if merging else first_row != rows
        )
        if faulty.any():
            earlier = f"{table.grid.row_word} {table.row_numbers[first_row[faulty.argmax()]]}"
            mend = (
                "but has another location. Correct one of them."
                if merging
                else 'too. Make ids unique, or set repeated_ids (--repeated-ids) to "merge" if the'
                ' rows are one farm, or to "renumber" if not.'
            )
            table.require(~faulty, column, f"is the id of {earlier} {mend}")
        table.notes.append(f"{len(table):,} rows are merged by id into {len(farm_of):,} farms.")
        return list(farm_of), farms
