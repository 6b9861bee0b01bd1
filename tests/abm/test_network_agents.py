"""The Mesa models of BSE, the farm SEIR and users' reactions, against the compiled engine."""

import gc
import weakref

import numpy as np
import pytest
from scipy import stats

import murrain
from abm.bse.agents import Cow
from abm.bse.model import BseModel
from abm.bse.origin import draw_origins
from tests.support import ALPHA, FORMAT, differing, model, samples, share_agrees, simulate

SMALL_HERD = {
    "parameters.herd": 60,
    "parameters.infected": 4,
    "parameters.exposure": 0.15,
    "parameters.onset_rate": 0.05,
    "changes": [{"at": 8, "exposure": 0.03, "processing_rate": 0.01, "disposal_rate": 0.03}],
    "duration": 20,
}
IMPORTS = {
    "parameters.infected": 0,
    "parameters.imported_cattle": 2,
    "parameters.imported_meal": 5,
    "source.scenario": "bse-uk",
    "start": "1990-01-01",
}
FEW_FARMS = {
    "species.cattle.susceptible": 25,
    "species.pigs": {"susceptible": 10, "transmission": 0.03},
    "changes": [{"at": 6.5, "removal_days": 4, "transmission": 0.04}],
    "duration": 40,
}
FEW_ANIMALS = {"size_factor": 0.01, "duration": 4, "changes.0.at": 2}
CASES = {
    "bse": (FORMAT / "bse.toml", SMALL_HERD),
    "bse-staged": (FORMAT / "bse.toml", SMALL_HERD | {"parameters.incubation_stages": 3}),
    "bse-imports": (FORMAT / "bse.toml", SMALL_HERD | IMPORTS),
    "farm-seir": (FORMAT / "farm-seir.toml", FEW_FARMS),
    "reactions": ("predator-prey", FEW_ANIMALS),
}


@pytest.mark.parametrize("case", CASES)
def test_mesa_and_fast_engines_agree_in_distribution(case):
    subject = model(*CASES[case])
    columns = [len(subject.times) // 3, -1]
    agents = samples(subject, simulate(subject, 400, "mesa"), columns)
    assert not differing(agents, samples(subject, simulate(subject, 20_000, seed=2), columns))


def test_that_comparison_catches_a_planted_fault():
    subject = model(*CASES["farm-seir"])
    faulty = model(FORMAT / "farm-seir.toml", FEW_FARMS | {"changes.0.removal_days": 4.8})
    agents = samples(subject, simulate(subject, 2500, "mesa"), [13, 20])
    assert differing(agents, samples(faulty, simulate(faulty, 20_000), [13, 20]))


def test_stepping_and_looking_often_give_the_same_history():
    stepped, leapt = (model(*CASES["bse"]).agents(3) for _ in range(2))
    for _ in range(20):
        stepped.step()
    leapt.advance_to(20)
    assert stepped.observe() == leapt.observe()
    assert stepped.datacollector.get_model_vars_dataframe()["time"].tolist() == list(range(21))
    assert sum(cow.infected for cow in stepped.cattle) == stepped.observe()["infected"]


def test_a_subclass_changes_the_rules():
    class ResistantCow(Cow):
        def catch_from_feed(self):
            self.plan()

    class ResistantHerd(BseModel):
        cow_type = ResistantCow

    herd = ResistantHerd(model(*CASES["bse"]).parameters, rng=1)
    herd.advance_to(20)
    assert herd.observe()["infections"] == 0


def test_the_national_herd_is_scaled_down_with_its_dynamics(caplog):
    national = model("bse-uk")
    small = murrain.models.model_of(national.for_agents())
    assert small.parameters.herd <= 10_000
    share = small.parameters.herd / national.parameters.herd
    np.testing.assert_allclose(
        small.limit(small.times), share * national.limit(small.times), rtol=1e-3, atol=1e-6
    )
    assert len(murrain.agents("bse-uk", 1).cattle) == small.parameters.herd
    assert "scaled down" in caplog.text


def test_a_finished_model_is_freed():
    agents = model("sir").agents(1)
    reference = weakref.ref(agents)
    agents.release()
    del agents
    gc.collect()
    assert reference() is None


def test_origins_follow_birth_and_death_theory():
    # A surviving line grows as W·exp(rt), where W is exponential with mean λ/r.
    parameters = model(FORMAT / "bse.toml").parameters
    spread = 5.8e-7 * 0.02311 * 12_458_500
    growth = spread - 0.02311 - 1 / 120
    w = 1500 * np.exp(growth * draw_origins(parameters, 1, range(3000)))
    assert stats.kstest(w, stats.expon(scale=spread / growth).cdf).pvalue > ALPHA


def test_chance_of_an_outbreak_matches_branching_theory():
    imports = model("bse-imports", {"duration": 190})
    outbreaks = simulate(imports, 3000).outcomes["outbreak"].sum()
    assert share_agrees(outbreaks, 3000, murrain.analyze(imports.scenario)["outbreak_chance"])
