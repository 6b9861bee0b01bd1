import pytest

import murrain
from murrain.models import model_of
from murrain.models.network import NetworkModel
from tests.support import FORMAT, share_agrees

KAWAMINAMI, BIRTH_DEATH = FORMAT / "farm-seir.toml", FORMAT / "reactions.toml"


def plant(monkeypatch, key, factor):
    """Make the engine, but not the limit, use a wrong value."""
    honest = NetworkModel.fast_engine

    def faulty(self):
        return honest(model_of(self.scenario.with_values({key: factor * self.scenario[key]})))

    monkeypatch.setattr(NetworkModel, "fast_engine", faulty)


@pytest.mark.parametrize(
    ("scenario", "n", "verdict"),
    [
        (FORMAT / "bse.toml", 300, "agrees"),
        (BIRTH_DEATH, 2000, "agrees"),
        (BIRTH_DEATH, 30, "too few runs to say"),
        (KAWAMINAMI, 1, "too few runs to say"),
        (KAWAMINAMI, 1000, "differs through finite size"),
        ("sir", 1000, "differs through finite size"),
    ],
)
def test_verdict_of_one_ensemble(scenario, n, verdict):
    assert murrain.run(scenario, n, seed=1).verdict == verdict


def test_a_correct_engine_is_never_said_to_disagree():
    scenarios = [
        murrain.load(BIRTH_DEATH, {"initial.X": 3, "parameters.birth": 1, "parameters.death": 1.1}),
        murrain.load(
            BIRTH_DEATH,
            {"initial.X": 1, "parameters.birth": 1, "parameters.death": 1, "duration": 300},
        ),
        murrain.load("sir", {"size_factor": 30}),
        murrain.load("sir", {"species.all.transmission": 0.0025}),
    ]
    verdicts = {
        murrain.compare(s, [1], n, seed=seed)["verdict"]
        for s in scenarios
        for n in (12, 300)
        for seed in range(8)
    }
    assert "disagrees" not in verdicts


def test_the_gap_closes_as_the_system_grows():
    found = murrain.compare(KAWAMINAMI, [1, 3, 10], 4000, seed=1)
    assert found["verdict"] == "differs through finite size"
    assert found["closing_power"] == pytest.approx(-1, abs=0.25)


@pytest.mark.parametrize(
    ("scenario", "key"),
    [
        (KAWAMINAMI, "parameters.removal_days"),
        (KAWAMINAMI, "species.pigs.transmission"),
        (FORMAT / "bse.toml", "parameters.onset_rate"),
        (BIRTH_DEATH, "parameters.death"),
        ("sir", "species.all.transmission"),
    ],
)
def test_a_planted_error_of_five_percent_disagrees(monkeypatch, scenario, key):
    plant(monkeypatch, key, 1.05)
    assert murrain.compare(scenario, n=400, seed=1)["verdict"] == "disagrees"


def test_too_much_noise_disagrees_even_with_the_right_mean(monkeypatch):
    plant(monkeypatch, "parameters.birth", 2)
    plant(monkeypatch, "parameters.death", 0.21 / 0.11)
    assert (
        murrain.run(murrain.load(BIRTH_DEATH, {"initial.X": 3000}), 500, seed=1).verdict
        == "disagrees"
    )


def test_die_outs_follow_branching_theory_and_can_be_left_out():
    result = murrain.run(KAWAMINAMI, 20_000, seed=1)
    assert share_agrees(
        result.outcomes["died_out"].sum(), 20_000, result.comparison["died_out"]["theory"]
    )
    assert result.series("infectious")["mean"].max() == pytest.approx(164, abs=1)
    removed = result.gaps.query("variable == 'removed'")["mean_without_die_outs"].iloc[-1]
    assert removed == pytest.approx(380, abs=0.5)
