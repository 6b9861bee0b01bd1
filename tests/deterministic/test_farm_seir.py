import pytest

import murrain
from tests.support import FORMAT


@pytest.mark.parametrize(
    ("scenario", "peaks"),
    [
        ("sir", [("35.922", 7.84)]),
        ("seir", [("28.985", 11.91)]),
        (FORMAT / "farm-seir.toml", [("172.32", 17.54)]),
        ("fmd-kawaminami", [("172.32", 17.54)]),
        ("fmd-kawaminami-swapped", [("150.99", 20.15)]),
        ("fmd-kawaminami-two-periods", [("152.74", 16.83)]),
        ("fmd-kawaminami-delayed", [("152.74", 16.83), ("144.61", 24.73)]),
    ],
)
def test_peaks_match_the_check_values(scenario, peaks):
    found = murrain.analyze(scenario)["peaks"]
    assert [(f"{peak['infectious']:.5g}", round(peak["time"], 2)) for peak in found] == peaks


def test_sir_leaves_some_unharmed():
    assert murrain.analyze("sir")["final_susceptible"] == pytest.approx(3.363, abs=5e-4)


def test_r0_and_die_out_chance():
    found = murrain.analyze("fmd-kawaminami")
    assert found["r0"] == pytest.approx(0.0084 * 379 * 12.09)
    assert found["die_out_chance"] == pytest.approx(1 / found["r0"], rel=0.01)


def test_a_change_can_shield_one_species():
    change = {"at": 5, "species": {"pigs": {"transmission": 0.0}}}
    path = murrain.solve(murrain.load("fmd-kawaminami", {"changes": [change]})).set_index("time")
    assert path.loc[100, "susceptible_pigs"] == pytest.approx(path.loc[5, "susceptible_pigs"])
    assert path.loc[100, "susceptible_cattle"] < 1
