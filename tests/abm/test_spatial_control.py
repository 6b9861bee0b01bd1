import json

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import murrain
from abm.fmd_spatial.model import FmdSpatialModel
from abm.fmd_spatial.records import VARIABLES
from murrain.models.fmd_spatial.exports import event_log
from tests.spatial_support import scattered, spatial
from tests.support import differing, samples, simulate

MIXED = "x_km,y_km,cattle,pigs"
BASE = {
    "duration": 24,
    "record_every": 6,
    "kernel.height": 0.3,
    "species.pigs": {
        "susceptibility": 0.3,
        "infectivity": 0.8,
        "latent_days": {"distribution": "poisson", "mean": 1},
        "animal_cost": 1,
    },
    "disease": {
        "latent_days": 2,
        "detection_days": {"distribution": "uniform", "low": 1, "high": 3},
        "cull_days": 1.5,
    },
    "outbreak": {"random_farms": 2},
}
QUEUE = {"ring_cull_km": 1.6, "cull_capacity": 170}
CONTROLS = {
    "confirmed only": {},
    "slow start and background": {
        "disease.first_detection_days": 6,
        "disease.background_hazard": 0.01,
    },
    "confirmed queue": {"control.cull_capacity": 60, "changes": [{"at": 8, "cull_capacity": 300}]},
    "ring cull": {"control.ring_cull_km": 1.2},
    **{
        priority: {"control": QUEUE | {"priority": priority}}
        for priority in ("oldest", "nearest", "risk", "risk-per-head")
    },
    "pre-emptive capacity": {"control": QUEUE | {"capacity_covers": "preemptive"}},
    "risk threshold": {"control": {"risk_threshold": 0.1, "cull_capacity": 400}},
    "look-ahead": {"control.lookahead": 1.5},
    "ring vaccination": {
        "control.ring_vaccine_km": 3,
        "vaccine": {"efficacy": 0.8, "delay_days": 2, "capacity": 300},
    },
    "vaccinate to kill": {
        "control": {"ring_vaccine_km": 2, "ring_cull_km": 0.6, "cull_capacity": 250},
        "vaccine.cull_after_days": 3,
    },
    "tracing": {"control": {"tracing_chance": 0.7, "tracing_days": 1, "harmless_contacts": 0.5}},
    "movement zones": {
        "control": {"movement_zone_km": 1.5, "movement_reduction": 0.8, "movement_days": 4}
    },
}


def controlled(values):
    return spatial(scattered(24, 6, most_head=120, species=2), BASE | values, MIXED)


@pytest.mark.parametrize("name", CONTROLS)
def test_the_fast_engine_matches_mesa_under_every_control(name):
    subject = controlled(CONTROLS[name])
    agents, fast = simulate(subject, 500, "mesa"), simulate(subject, 20_000, seed=2)
    assert not differing(samples(subject, agents, [1, 2]), samples(subject, fast, [1, 2]))


def test_that_comparison_catches_a_slightly_wider_ring():
    subject, faulty = controlled(CONTROLS["ring cull"]), controlled({"control.ring_cull_km": 1.4})
    assert differing(simulate(subject, 500, "mesa").outcomes, simulate(faulty, 20_000).outcomes)


@settings(max_examples=120)
@given(st.data())
def test_both_engines_write_the_same_log_when_nothing_is_left_to_chance(data):
    # Within 1.3 km infection is certain, and beyond it impossible.
    control = {
        "ring_cull_km": data.draw(st.sampled_from([0, 1.0, 2.5])),
        "ring_vaccine_km": data.draw(st.sampled_from([0, 3.5])),
        "cull_capacity": data.draw(st.sampled_from([0, 40, 150, float("inf")])),
        "capacity_covers": data.draw(st.sampled_from(["all", "preemptive"])),
        "priority": data.draw(st.sampled_from(["oldest", "nearest", "risk", "risk-per-head"])),
        "risk_threshold": data.draw(st.sampled_from([1, 0.5])),
    }
    values = {
        "kernel": {"shape": "table", "distances_km": [0, 1.3], "values": [1e12, 1e12]},
        "disease": {
            "latent_days": 2,
            "detection_days": 1,
            "first_detection_days": 5,
            "cull_days": 2,
        },
        "vaccine": {"efficacy": 1, "delay_days": 1, "capacity": 130, "cull_after_days": 4},
        "control": control,
    }
    subject = spatial(scattered(40, 7, seed=data.draw(st.integers(0, 99))), values)
    fast, agents = (
        event_log(subject, engine, 1, 0).drop(columns="infector") for engine in ("fast", "mesa")
    )
    pd.testing.assert_frame_equal(fast, agents)
    fast, agents = (simulate(subject, 1, engine) for engine in ("fast", "mesa"))
    np.testing.assert_array_equal(fast.trajectories, agents.trajectories)
    pd.testing.assert_frame_equal(
        pd.DataFrame(fast.outcomes), pd.DataFrame(agents.outcomes), rtol=1e-12
    )


@settings(max_examples=120)
@given(
    st.sampled_from(list(CONTROLS)),
    st.integers(0, 400),
    st.integers(0, 400),
    st.integers(0, 10**6),
    st.sampled_from(["fast", "mesa"]),
)
def test_capacity_holds_no_farm_is_culled_twice_and_farms_are_conserved(
    name, early, late, seed, engine
):
    limits = {
        "control.cull_capacity": early,
        "control.capacity_covers": "all",
        "vaccine.capacity": late,
        "changes": [{"at": 9, "cull_capacity": late}],
        "record_every": 1,
    }
    subject = controlled(CONTROLS[name] | limits)
    runs = dict(zip(VARIABLES, simulate(subject, 1, engine, seed).trajectories[:, 0], strict=True))
    assert (np.diff(runs["head_culled"]) <= np.where(np.arange(24) < 9, early, late)).all()
    assert (np.diff(runs["head_vaccinated"]) <= late).all()
    assert (sum(runs[state] for state in VARIABLES[:5]) == 24).all()
    culled = event_log(subject, engine, seed, 0).query("event == 'culled'")["farm"]
    head = subject.parameters.landscape.head
    assert culled.nunique() == runs["culled"][-1]
    assert head[culled.astype(int) - 1].sum() <= runs["head_culled"][-1] <= head.sum()


def days_of(subject, engine, event):
    return (
        event_log(subject, engine, 1, 0).query("event == @event").set_index("farm")["day"].to_dict()
    )


@pytest.mark.parametrize("engine", ["fast", "mesa"])
class TestByHand:
    def test_the_order_of_a_day(self, engine):
        disease = {"latent_days": 3, "detection_days": 2, "cull_days": 2}
        subject = spatial([(0, 0, 10), (0, 0, 10**6)], {"disease": disease})
        assert days_of(subject, engine, "infected") == {"1": 0, "2": 0}
        assert days_of(subject, engine, "infectious") == {"1": 0, "2": 4}
        assert days_of(subject, engine, "confirmed") == {"1": 2, "2": 6}
        assert days_of(subject, engine, "culled") == {"1": 3, "2": 7}
        outcomes = simulate(subject, 1, engine).outcomes
        assert outcomes["cost"] == pytest.approx(50 / 1.01**3 + 5e6 / 1.01**7)
        assert outcomes["duration"] == 8

    @pytest.mark.parametrize(
        ("priority", "days"),
        [("nearest", [3, 4, 0]), ("risk", [2, 3, 4]), ("risk-per-head", [4, 1, 0])],
    )
    def test_a_large_herd_takes_days_and_the_queue_goes_on(self, engine, priority, days):
        # The confirmed herd takes half of day 0. Risk goes with head here and with the kernel.
        rows = [(0, 0, 50), (1, 0, 250), (1.5, 0, 100), (0.5, 0, 30)]
        kernel = {
            "shape": "table",
            "height": 1e-9,
            "distances_km": [0.5, 1, 1.5],
            "values": [3, 1, 2],
        }
        control = {"cull_capacity": 100, "ring_cull_km": 2, "priority": priority}
        subject = spatial(
            rows, {"control": control, "kernel": kernel, "disease.cull_days": 5, "duration": 9}
        )
        culled = days_of(subject, engine, "culled")
        assert sorted(culled) == ["1", "2", "3", "4"]
        assert [culled[farm] for farm in "234"] == days

    def test_nothing_is_done_about_a_farm_that_is_not_confirmed(self, engine):
        rules = {"ring_cull_km": 9, "risk_threshold": 0, "tracing_chance": 1, "lookahead": 9}
        subject = spatial(scattered(20, 3), {"control": rules, "disease.detection_days": 8})
        assert min(days_of(subject, engine, "ordered").values()) == 8
        assert len(days_of(subject, engine, "infected")) > 10


def test_a_policy_written_in_python_matches_the_built_in_ring():
    def ring(known):
        km = known.landscape.distances(np.flatnonzero(known.newly_confirmed))
        return np.flatnonzero((km <= 1.2).any(axis=0)), []

    own = FmdSpatialModel(controlled({}).parameters, rng=4, policy=ring)
    built_in = controlled(CONTROLS["ring cull"]).agents(4)
    for agents in (own, built_in):
        agents.advance_to(24)
    assert own.outcomes() == built_in.outcomes()
    assert own.outcomes()["farms_culled_preemptively"] > 0


def test_policies_are_compared_on_paired_streams():
    costs = [
        simulate(controlled({"control.ring_cull_km": km}), 2000).outcomes["cost"]
        for km in (0.6, 0.7)
    ]
    assert np.corrcoef(costs)[0, 1] > 0.9


@pytest.mark.parametrize("engine", ["fast", "mesa"])
def test_results_hold_risks_and_any_replicate_replays(cli, tmp_path, engine):
    rows = [(131.5 + x / 100, 32.2 + y / 100, head) for x, y, head in scattered(25, 5)]
    scenario = spatial(rows, {"control.ring_cull_km": 0.5}, "lon,lat,cattle").scenario
    result = murrain.run(scenario, 12, seed=1, engine=engine, workers=1, out=tmp_path / "out")
    risks = pd.read_csv(result.folder / "farms.csv")
    assert risks["chance_infected"].sum() == pytest.approx(result.outcomes["farms_infected"].mean())
    feature = json.loads((result.folder / "farms.geojson").read_text())["features"][3]
    assert feature["geometry"]["coordinates"] == list(rows[3][:2])
    assert feature["properties"]["chance_culled"] == pytest.approx(risks["chance_culled"][3])
    largest = int(result.outcomes["farms_infected"].idxmax())
    tree = murrain.replay("out", largest).graph()
    assert len(tree) == result.outcomes["farms_infected"][largest]
    assert nx.is_arborescence(tree)
    assert (
        cli("replay", "out", 0, "--graphml", "tree.graphml").stdout
        == (result.folder / "events.csv").read_text()
    )
    assert "1" in nx.read_graphml("tree.graphml")
