"""Stored results open in every release, and users' text stays text."""

import io
import json
import shutil

import matplotlib.image
import pandas as pd
import pytest

import murrain
from murrain import InputError
from murrain.reporting import style
from scenarios.inputs import InputFile
from tests.spatial_support import SEVEN_FARMS
from tests.support import FORMAT

VERSION_1 = FORMAT / "result-version-1"  # written by the first release; never write it again


def test_a_version_1_folder_opens_whole(tmp_path):
    result = murrain.Result(shutil.copytree(VERSION_1, tmp_path / "old"))
    assert (result.seed, result.replicates, result.manifest["format_version"]) == (1, 12, 1)
    assert result.scenario["control.ring_cull_km"] == 0.7
    assert (
        result.scenario.inputs["farms.file"].sha256
        == result.manifest["inputs"]["farms.file"]["sha256"]
    )
    runs = result.trajectories()
    assert (
        runs.groupby("replicate")["infections"].last().tolist()
        == result.outcomes["farms_infected"].tolist()
    )
    assert runs.groupby("time")["culled"].mean().tolist() == pytest.approx(
        result.series("culled")["mean"].tolist()
    )
    assert result.tallies["infected"].sum() == result.outcomes["farms_infected"].sum()
    assert (len(result.gaps), len(result.failures), result.verdict) == (
        len(result.summary),
        0,
        "no limit to compare",
    )
    assert "<img" in murrain.report(result.folder).read_text(encoding="utf-8")
    stored = pd.read_csv(result.folder / "events.csv", dtype=str, keep_default_na=False)
    pd.testing.assert_frame_equal(
        murrain.replay(result).events.astype(str), stored, check_dtype=False
    )


def test_a_later_or_damaged_folder_is_refused_plainly(tmp_path):
    folder = shutil.copytree(VERSION_1, tmp_path / "old")
    next(folder.glob("trajectories/*")).write_bytes(b"junk")
    with pytest.raises(InputError, match="--resume"):
        murrain.Result(folder).trajectories()
    (folder / "scenario.toml").write_text(
        (folder / "scenario.toml").read_text().replace("0.7", "0.8")
    )
    with pytest.raises(InputError, match="has changed since the run"):
        murrain.replay(folder)
    (folder / "manifest.json").write_text(json.dumps({"format_version": 2}))
    with pytest.raises(InputError, match="later Murrain"):
        murrain.Result(folder)
    with pytest.raises(InputError, match=r"no manifest\.json"):
        murrain.Result(tmp_path)


HOSTILE = r"<script>alert(1)</script> [/bold] {{7*7}} $\frac{$ " + "\x1b[2J"


def test_users_text_stays_text_in_pages_terminals_and_spreadsheets(cli, tmp_path):
    farms = InputFile(
        "<i>.csv",
        b'id,x_km,y_km,cattle\n"=HYPERLINK(""x"")",0,0,80\n@SUM(A1),0.1,0,900\n<b>,1,0,5\n',
    )
    values = {
        "title": HOSTILE,
        "description": HOSTILE,
        "farms.file": farms,
        "outbreak.farms": ['=HYPERLINK("x")'],
        "changes": [{"at": 1, "name": HOSTILE, "cull_capacity": 5}],
        "observed": [
            {
                "variable": "infectious",
                "label": HOSTILE,
                "source": HOSTILE,
                "at": [1],
                "values": [1],
            }
        ],
    }
    for name, content in murrain.load(SEVEN_FARMS, values).as_files().items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_bytes(content)
    printed = cli("run", "scenario.toml", "-n", 30, "--seed", 1, "--out", "out").stdout
    assert "[/bold] {{7*7}}" in printed
    assert "\x1b" not in printed
    page = (tmp_path / "out/report.html").read_text(encoding="utf-8")
    assert "&lt;script&gt;" in page
    assert "<script" not in page
    assert "<b>" not in page
    for name in ("farms.csv", "events.csv"):
        cells = pd.read_csv(tmp_path / "out" / name, dtype=str).fillna("").to_numpy().ravel()
        assert '\'=HYPERLINK("x")' in cells
        assert not any(cell.startswith(("=", "@")) for cell in cells)


def test_dollar_signs_in_a_label_are_drawn_as_written():
    def inked_width(label):
        figure, (ax,) = style.new_figure(height=1)
        ax.set_axis_off()
        ax.text(0, 0, label)
        return (
            matplotlib.image.imread(io.BytesIO(style.render_figure(figure)))[:, :, 0].min(axis=0)
            < 0.5
        ).sum()

    assert inked_width(r"$\alpha$") > 3 * inked_width("α")


@pytest.mark.parametrize(
    ("scenario", "values", "message"),
    [
        ("patches-network", {"network.patches": 10**6}, "at most 10000"),
        (
            "patches-network",
            {"network.shape": "complete", "network.patches": 5000},
            "limit of 200,000 edges",
        ),
        ("fmd-national", {"farms.synthetic.herds.0.farms": 5 * 10**6}, "limit of 3,000,000 farms"),
        (
            "predator-prey",
            {"reactions": [{"equation": "Prey -> 0", "rate": 1}] * 10_001},
            "limit of 10,000",
        ),
        ("sir", {"duration": 10**8}, "output points"),
    ],
)
def test_each_stated_limit_has_a_clear_refusal(scenario, values, message):
    with pytest.raises(InputError, match=message):
        murrain.run(murrain.load(scenario, values), 1)


def test_a_file_over_the_size_limit_is_refused_unread(cli, tmp_path):
    with (tmp_path / "huge.csv").open("wb") as sparse:
        sparse.truncate(2 << 30)
    assert "larger than the limit of 1,024 MB" in cli.error("farms", "huge.csv")
