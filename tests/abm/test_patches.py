import numpy as np
import pytest
from scipy import stats

import murrain
from murrain.ensemble import running
from tests.support import FORMAT, Z, differing, model, samples, simulate

PATCHES = FORMAT / "patches.toml"
SMALL = {
    "parameters.scale": 12,
    "parameters.capacity": [1, 1.5],
    "parameters.transmission": 300,
    "diffusion": {"host": 0.1, "parasite": 0.3, "larva": 1.0},
    "changes": [{"at": 0.4, "larva_production": 14}],
    "duration": 1,  # patches this small nearly all lose the parasite by time 2
    "record_every": 0.25,
}


def test_the_two_engines_agree_where_hosts_and_parasites_die_out():
    subject = model(PATCHES, SMALL)
    agents, fast = simulate(subject, 700, "mesa"), simulate(subject, 10_000, seed=2)
    assert not differing(samples(subject, agents, [1, 4]), samples(subject, fast, [1, 4]))
    assert 0.1 < fast.outcomes["parasite_lost"].mean() < 0.9
    for runs in (agents.trajectories, fast.trajectories):
        hostless = runs[::3] == 0
        assert hostless.any()
        assert not runs[1::3][hostless].any()
    faulty = model(PATCHES, SMALL | {"parameters.parasite_mortality": 8.8})
    assert differing(
        samples(subject, agents, [1, 4]), samples(faulty, simulate(faulty, 10_000), [1, 4])
    )


def test_leaping_agrees_with_exact_simulation():
    exact, leaping = (
        model(
            PATCHES, {"parameters.scale": 40_000, "duration": 0.6, "record_every": 0.3, "method": m}
        )
        for m in ("exact", "leap")
    )
    assert not differing(
        samples(exact, simulate(exact, 200), [1, 2]),
        samples(leaping, simulate(leaping, 600, seed=2), [1, 2]),
    )


def test_distance_from_the_ode_shrinks_as_the_inverse_root_of_scale():
    scales, logs = np.array([1e5, 1e6, 1e7]), []
    for scale in scales:
        subject = model(PATCHES, {"parameters.scale": scale, "duration": 6})
        gaps = simulate(subject, 60).trajectories - subject.limit(subject.times)[:, None]
        logs.append(np.log(np.sqrt((gaps**2).mean(axis=(0, 2)))))
    line = stats.linregress(np.repeat(np.log(scales), 60), np.concatenate(logs))
    assert abs(line.slope + 0.5) < Z * line.stderr < 0.1


def test_large_patches_keep_the_odes_cycle_and_small_ones_lose_the_parasite():
    large = murrain.run(
        murrain.load("patches-single", {"parameters.scale": 1e9, "duration": 60}), 10, seed=1
    )
    assert large.outcomes["period"].mean() == pytest.approx(9.1727, rel=0.01)
    assert large.verdict != "disagrees"
    small = murrain.run(
        murrain.load("patches-single", {"parameters.scale": 300}), 40, seed=1
    ).outcomes
    assert small["parasite_lost"].mean() > 0.5
    assert (small["loss_time"].notna() == small["parasite_lost"]).all()


def test_a_long_run_says_what_it_will_cost_before_it_starts(caplog, monkeypatch):
    def stop(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(running, "expectation_of", stop)
    with pytest.raises(KeyboardInterrupt):
        murrain.run(PATCHES, 1000)
    assert "hours of one core's time" in caplog.text
