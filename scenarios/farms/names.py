"""What farm files call their columns and species. Earlier names are preferred."""

import re

from scenarios.tables.table import name_key, plain_name

_UNITS = {"km": ("km", "kms", "kilometres", "kilometers"), "m": ("m", "metres", "meters")}
_AXES = {
    "x": ("x", "easting", "eastings", "east", "x_coord", "x_coordinate", "x座標"),
    "y": ("y", "northing", "northings", "north", "y_coord", "y_coordinate", "y座標"),
}

ROLES: dict[str, tuple[str, ...]] = {
    "id": (
        "id",
        "farm_id",
        "unit_id",
        "herd_id",
        "premises_id",
        "holding_id",
        "prem_id",
        "cph",
        "farm",
        "holding",
        "premises",
        "farm_no",
        "farm_number",
        "farm_code",
        "holding_number",
        "no",
        "農場id",
        "農場番号",
        "番号",
        "feature_id",
    ),
    "latitude": (
        "latitude",
        "lat",
        "latitude_deg",
        "lat_deg",
        "latitude_degrees",
        "lat_dd",
        "decimal_latitude",
        "緯度",
    ),
    "longitude": (
        "longitude",
        "lon",
        "long",
        "lng",
        "longitude_deg",
        "lon_deg",
        "longitude_degrees",
        "lon_dd",
        "decimal_longitude",
        "経度",
    ),
    **{
        f"{axis}_{unit}": tuple(f"{name}_{spelling}" for name in names for spelling in spellings)
        for axis, names in _AXES.items()
        for unit, spellings in _UNITS.items()
    },
    **_AXES,
    "type": (
        "production_type",
        "species",
        "commodity_type",
        "farm_type",
        "herd_type",
        "animal_type",
        "type",
        "畜種",
    ),
    "size": (
        "size",
        "herd_size",
        "unit_size",
        "initial_size",
        "head",
        "heads",
        "head_count",
        "animals",
        "n_animals",
        "number_of_animals",
        "population",
        "herd_size_head",
        "頭数",
        "飼養頭数",
        "飼育頭数",
    ),
}

_SPECIES = {
    "cattle": ("cow", "cows", "bovine", "bovines", "牛", "rinder", "bovins"),
    "pigs": ("pig", "hog", "hogs", "porcine", "豚", "schweine", "porcins"),
    "sheep": ("ovine", "羊", "めん羊", "schafe", "ovins"),
    "goats": ("goat", "caprine", "山羊", "ziegen", "caprins"),
    **dict.fromkeys(
        (
            "swine",
            "dairy",
            "beef",
            "dairy_cattle",
            "beef_cattle",
            "deer",
            "buffalo",
            "bison",
            "camelids",
            "poultry",
        ),
        (),
    ),
}
_USUAL_NAME = {
    name_key(other): name for name, others in _SPECIES.items() for other in (name, *others)
}
_COUNTING_WORDS = re.compile(
    r"^(n|no|num|number|total|head|count)(_of)?_|_(head|heads|count|n|no|num|number|total)$|_?頭数$"
)


def species_in_heading(heading: str) -> str | None:
    """Return the species that a heading such as "No. of cows" counts, if it is a usual one."""
    return _USUAL_NAME.get(name_key(_COUNTING_WORDS.sub("", plain_name(heading))))


def species_name(text: str) -> str:
    """Return one name for every spelling of a species."""
    return _USUAL_NAME.get(name_key(text), plain_name(text))


def same_species(first: str, second: str) -> bool:
    """Return whether two names mean one species."""
    keys = {name_key(species_name(name)).replace("swine", "pigs") for name in (first, second)}
    return len(keys) == 1
