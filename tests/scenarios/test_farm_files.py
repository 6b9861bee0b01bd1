import contextlib
import io
import json
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import murrain
from murrain import InputError
from scenarios.farms.reading import read_register
from scenarios.inputs import InputFile
from scenarios.schema.farms import FarmFile
from tests.support import FORMAT, model

PLAIN = "id,x_km,y_km,cattle,pigs\nA1,0.5,12.25,1200,0\nB2,1.125,-3,40,7\nC3,1.125,-3,0,90\n"
ROWS = [line.split(",") for line in PLAIN.splitlines()]


def read(content, **options):
    file = InputFile("farms.csv", content.encode() if isinstance(content, str) else content)
    return read_register(file, FarmFile(**options))


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(
                [
                    float(cell) if cell.strip("-").replace(".", "").isdigit() else cell
                    for cell in row
                ]
            )
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


def headed(header):
    return header + PLAIN[PLAIN.index("\n") :]


EUROPEAN = PLAIN.replace(",", ";").replace(".", ",")
SAVED = {
    "bom and crlf": PLAIN.replace("\n", "\r\n").encode("utf-8-sig"),
    "old mac": PLAIN.replace("\n", "\r"),
    "unicode text": PLAIN.replace(",", "\t").encode("utf-16"),
    "utf-16 without a mark": PLAIN.encode("utf-16-be"),
    "japanese": headed("番号,X（km）,Y（km）,牛,豚").encode("cp932"),
    "western": f"Élevages déclarés\n{EUROPEAN}".encode("cp1252"),
    "decimal commas": EUROPEAN,
    "points between thousands": EUROPEAN.replace("1200", "1.200"),
    "spaces between thousands": EUROPEAN.replace("1200", "1\u00a0200"),
    "commas between thousands": PLAIN.replace("1200", '"1,200"'),
    "declared separator": f"sep=;\n{EUROPEAN}",
    "titles and blanks": f"Register,2024,,,\n\n,,,,\n{PLAIN}\n,,,,\nSource: the ministry\n",
    "total row": PLAIN + "Total,2.75,6.25,1240,97\n",
    "comments": "# exported\n" + PLAIN.replace("B2", "# checked, twice\nB2"),
    "trailing separators": PLAIN.replace("\n", ",,\n"),
    "leading column": "".join(f",{line}\n" for line in PLAIN.splitlines()),
    "padding": PLAIN.replace(",", " , "),
    "spaces": PLAIN.replace(",", "   "),
    "quoted": "".join(",".join(f'"{cell}"' for cell in row) + "\n" for row in ROWS),
    "headings": headed(" Farm ID ,Easting (km),NORTHING [KM],No. of Cows,Pig head"),
    "full-width and true minus": PLAIN.replace("40", "４０").replace("-3", "−3"),
    "blank for none": PLAIN.replace(",0\n", "\n").replace(",0,", ",,"),
    "whole floats": PLAIN.replace("1200", "1200.0"),
    "metres": "id,x_m,y_m,cattle,pigs\nA1,500,12250,1200,0\nB2,1125,-3000,40,7\nC3,1125,-3000,0,90",
    "workbook": workbook(About=[["Read me"]], Farms=[["Register"], [], *ROWS]),
}


def assert_plain(register):
    assert register.ids.tolist() == ["A1", "B2", "C3"]
    np.testing.assert_array_equal(register.coordinates, [[0.5, 12.25], [1.125, -3], [1.125, -3]])
    assert {name: head.tolist() for name, head in register.head.items()} == {
        "cattle": [1200, 40, 0],
        "pigs": [0, 7, 90],
    }


@pytest.mark.parametrize("way", SAVED)
def test_a_file_is_read_however_it_was_saved(way):
    assert_plain(read(SAVED[way]))


def test_what_is_left_out_is_said():
    register = read(SAVED["titles and blanks"].replace("pigs", "owner"))
    assert register.unused == ["owner"]
    assert "row 1, 10" in register.notes[0]


def test_ids_saved_as_floats_and_thousands_beside_hundreds():
    register = read("id;x_m;y_m\n1,0;446;0\n2,0;2.514;0\n3,0;7.228;0\n4,0;14.400;0\n")
    assert register.ids.tolist() == ["1", "2", "3", "4"]
    assert register.coordinates[:, 0].tolist() == [0.446, 2.514, 7.228, 14.4]


def test_options_read_the_rest():
    assert_plain(read(headed("id,x,y,cattle,pigs"), units="km"))
    assert_plain(
        read(
            headed("Ref,Ost,Nord,Kühe,pigs"),
            columns={"id": "ref", "x_km": "Ost", "y_km": "Nord", "cattle": "Kühe"},
        )
    )
    assert_plain(
        read(headed("")[1:], columns={"id": 1, "x_km": 2, "y_km": 3, "cattle": 4, "pigs": 5})
    )
    assert_plain(read(workbook(Old=ROWS[:2], New=ROWS), sheet="New"))
    long = (
        "id,x_km,y_km,Species,Herd"
        " size\nA1,0.5,12.25,Cows,1200\nB2,1.125,-3,cattle,40\nB2,1.125,-3,PIG,7\nC3,1.125,-3,pigs,90"
    )
    assert_plain(read(long, repeated_ids="merge"))
    assert read(long, repeated_ids="renumber").ids.tolist() == ["1", "2", "3", "4"]


def feature(number, coordinates, kind="Point"):
    return {
        "type": "Feature",
        "id": number,
        "geometry": {"type": kind, "coordinates": coordinates},
        "properties": {"sheep": 10 * number},
    }


def test_geojson_in_degrees_or_in_a_named_projection():
    degrees = read(json.dumps({"features": [feature(1, [141.0, 0.5]), feature(2, [140, 32, 9])]}))
    assert (degrees.ids.tolist(), degrees.geographic, degrees.head["sheep"].tolist()) == (
        ["1", "2"],
        True,
        [10, 20],
    )
    crs = {"type": "name", "properties": {"name": "EPSG:32654"}}  # UTM zone 54, centred on 141° E
    projected = read(json.dumps({"crs": crs, "features": [feature(1, [500_000, 110_530])]}))
    np.testing.assert_allclose(projected.coordinates, [[141, 1]], atol=1e-4)


def test_naadsm_xml_and_csv_give_the_same_farms():
    herd = "<herd><id>{}</id><production-type>{}</production-type><size>{}</size><location>"
    herd += "<latitude>{}</latitude><longitude>{}</longitude></location></herd>"
    rows = [(1, "Swine", 534, 35.7, -103.9), (2, "Cattle", 89, 33.4, -105.2)]
    xml = read(
        (
            '<?xml version="1.0" encoding="UTF-16"?><herds>'
            + "".join(herd.format(*row) for row in rows)
            + "</herds>"
        ).encode("utf-16")
    )
    csv = read(
        "UnitID,ProductionType,UnitSize,Lat,Lon\n"
        + "\n".join(",".join(map(str, row)) for row in rows)
    )
    for register in (xml, csv):
        assert register.coordinates.tolist() == [[-103.9, 35.7], [-105.2, 33.4]]
        assert {name: head.tolist() for name, head in register.head.items()} == {
            "swine": [534, 0],
            "cattle": [0, 89],
        }


def zipped():
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        archive.writestr("farms.csv", PLAIN)
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (headed("id,x,y,cattle,pigs"), "column 'x': the unit is not stated"),
        (headed("id,a,b,cattle,pigs"), "no pair of coordinates"),
        (headed("id,x_km,y_km,cattle,cows"), "both count cattle"),
        (headed("id,x_km,y_km,X (km),pigs"), "two columns have this name"),
        (headed("")[1:], "has no header"),
        (PLAIN.replace("C3", "A1"), "row 4, column 'id': 'A1' is the id of row 2 too"),
        (PLAIN.replace("C3", ""), "row 4, column 'id': a blank cell is no id"),
        (PLAIN.replace("40", "forty"), "row 3, column 'cattle': 'forty' is not a number"),
        (PLAIN.replace("40", "-40"), "row 3, column 'cattle': '-40' is not a whole number"),
        (PLAIN.replace("40", "4.5"), "'4.5' is not a whole number"),
        (PLAIN.replace("40", "4_0"), "'4_0' is not a number"),
        (PLAIN.replace("0.5", "inf"), "row 2, column 'x_km': 'inf' is not a number"),
        (PLAIN.replace("0.5", "0,5"), "row 2: has 6 cells, and the header has 5"),
        (PLAIN + "D4,,,1240,97\n", "row 5, column 'x_km': a blank cell is not a number"),
        (PLAIN.replace("B2", '"B2'), "row 3: a quote is opened"),
        ("x_m;y_m\n42.760;98.597\n", "'42.760' could be 42.760 or 42760"),
        (
            "lat,lon\n131.5,32.2\n131.6,32.1\n",
            "row 2, column 'lat': '131.5' is not a latitude, from -90 to 90. Latitude and"
            " longitude look swapped",
        ),
        (
            "lat,lon\n32.2,131.5\n0,0\n32.1,131.6\n",
            "row 3, column 'lat': '0' and its longitude are both 0",
        ),
        ("x_km,y_km\n42760,98597\n84865,72649\n", "If the values are metres"),
        (
            json.dumps({"features": [feature(1, [[[0, 0], [1, 1]]], "Polygon")]}),
            "feature 1: needs one Point",
        ),
        (
            '<!DOCTYPE herds [<!ENTITY a "aaaa">]><herds><herd><id>&a;</id></herd></herds>',
            "entities",
        ),
        (workbook(Old=ROWS, New=ROWS), "has the sheets Old, New"),
        (zipped(), "unpack it"),
        (
            f"Élevages déclarés\n{PLAIN}".encode().replace(b"C3", b"C\xff"),
            "line 5: not valid utf-8",
        ),
        ("", "is empty"),
        ("id,x_km,y_km\n", "no rows of data"),
    ],
    ids=lambda value: str(value)[:25],
)
def test_what_is_ambiguous_or_invalid_gets_row_column_and_mend(content, message):
    with pytest.raises(InputError) as caught:
        read(content)
    assert message in str(caught.value)


@settings(max_examples=800)
@given(
    st.sampled_from([*SAVED.values(), json.dumps({"features": [feature(1, [141.0, 0.5])]})]),
    st.floats(0, 1),
    st.integers(0, 20),
    st.binary(max_size=4) | st.text('",;\t\n.-e1{}[]', max_size=4),
)
def test_any_damage_is_read_or_refused_plainly(content, where, cut, junk):
    content, junk = (part.encode() if isinstance(part, str) else part for part in (content, junk))
    start = int(where * len(content))
    with contextlib.suppress(InputError):
        assert np.isfinite(read(content[:start] + junk + content[start + cut :]).points()).all()


def test_species_are_matched_to_the_scenario_and_none_is_dropped_silently(caplog):
    file = InputFile(
        "f.csv", b"id,x_km,y_km,type,size\n1,0,0,Swine,5\n2,1,1,Llama,6\n3,2,2,Cattle,7\n"
    )
    landscape = model(
        "fmd-miyazaki", {"farms": {}, "farms.file": file, "outbreak.random_farms": 1}
    ).parameters.landscape
    assert landscape.herds.tolist() == [[0, 5], [0, 0], [7, 0]]
    assert "6 llama are left out" in caplog.text


def test_a_kernel_table_is_read_from_a_file():
    file = InputFile("k.csv", b"Distance (m);Value\n0;0,5\n2000;0,1\n")
    kernel = model(
        "fmd-village", {"kernel": {"shape": "table"}, "kernel.file": file}
    ).parameters.kernel
    np.testing.assert_allclose(kernel(np.array([0, 1, 2, 2.1])), [0.5, 0.3, 0.1, 0])


def test_the_synthetic_kawaminami_has_the_real_counts():
    landscape = model("fmd-miyazaki").parameters.landscape
    assert (landscape.herds > 0).sum(axis=0).tolist() == [297, 83]
    assert landscape.herds.sum(axis=0).tolist() == [1282 + 3472 + 5057, 145_239]


@pytest.mark.parametrize(
    ("name", "farms"),
    [
        ("cumbria-2001/farms.csv", 2276),
        ("adsm-sample/farms.csv", 3960),
        ("adsm-sample/Sample_population.xml", 3960),
        ("adsm-sample/flaps.csv", 199),
        ("hill-synthetic/cumbria.csv", 3784),
    ],
)
def test_every_public_population_loads_and_runs(cli, reference_data, name, farms):
    found = cli.json("farms", reference_data / name)
    assert found["farms"] == farms
    species = {kind: {"susceptibility": 2.0} for kind in found["head"] or ["cattle"]}
    values = {"farms.file": reference_data / name, "species": species, "duration": 20}
    assert (
        murrain.run(murrain.load(FORMAT / "fmd-benchmark.toml", values), 5)
        .outcomes["farms_infected"]
        .max()
        > 20
    )


def test_public_files_give_the_same_farms_in_each_form(reference_data):
    xml, csv = (
        murrain.farms(reference_data / "adsm-sample" / name).tables["farms"]
        for name in ("Sample_population.xml", "farms.csv")
    )
    pd.testing.assert_frame_equal(xml, csv)
    bare = murrain.farms(
        reference_data / "hill-synthetic/cumbria-no-header.txt",
        columns={"x_m": 3, "y_m": 4, "cattle": 5, "sheep": 6},
    )
    pd.testing.assert_frame_equal(
        bare.tables["farms"],
        murrain.farms(reference_data / "hill-synthetic/cumbria.csv").tables["farms"],
    )
