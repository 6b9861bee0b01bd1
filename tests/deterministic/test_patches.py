import networkx as nx
import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import fsolve

import murrain
from deterministic.patches import integrator
from deterministic.patches.motion import lyapunov_exponent
from deterministic.reactions import ode
from murrain import InputError
from scenarios.inputs import InputFile
from tests.support import FORMAT, model

PATCHES = FORMAT / "patches.toml"
A, B = (0.9, 0.08, 0.2, 0.35, 0.1, 0.15), (0.6, 0.18, 0.3, 0.5, 0.12, 0.2)
C, E = (0.3, 0.1, 0.25, 0.89, 0.08, 0.2), (0.3, 0.15, 0.2, 0.25, 0.15, 0.22)
UNLIKE = {
    "network": {"patches": 3, "edges": [[1, 2, 0.5], [3, 2, 2], [1, 3]]},
    "parameters.capacity": [2, 3, 1.6],
    "parameters.evenness": [0.75, 0.7, 0.78],
    "diffusion": {"host": 0.1, "parasite": 0.02, "larva": 0.5},
    "initial": {"host": [0.6, 0.3, 0.9], "parasite": 0.1, "larva": [0.3, 0, 0.1]},
    "duration": 30,
}


def pair(diffusion, start, values=None):
    initial = {"host": start[::3], "parasite": start[1::3], "larva": start[2::3]}
    return murrain.load(PATCHES, {"diffusion": diffusion, "initial": initial} | (values or {}))


def endemic_growth(x):
    def slope(y):
        n, p, w = y
        uptake = 51200 * n * w**2
        return np.array(
            [(1 - n) * n - p, uptake - 8 * p - p**2 / (x * n), 10 * p - 16 * w - uptake]
        )

    point = fsolve(slope, [0.237, 0.18, 0.0115], xtol=1e-12)
    return np.linalg.eigvals(
        [slope(point + 1e-30j * step).imag / 1e-30 for step in np.eye(3)]
    ).real.max()


def test_one_patch():
    found = murrain.analyze("patches-single")
    endemic = next(point for point in found["equilibria"] if point["name"] == "endemic")
    np.testing.assert_allclose(endemic["state"][0], [0.23733, 0.18101, 0.01156], atol=5e-6)
    assert not endemic["stable"]
    assert found["period"] == pytest.approx(9.1727, abs=5e-5)
    np.testing.assert_allclose(found["host_peaks"], [[0.8135, 0.8135]], atol=5e-5)
    np.testing.assert_allclose(found["burden"], [[0.054, 1.709]], atol=1e-3)
    # The paper has 0.76622, where the endemic point is already unstable.
    assert (
        endemic_growth(found["hopf_evenness"] - 1e-7)
        < 0
        < endemic_growth(found["hopf_evenness"] + 1e-7)
    )
    assert found["hopf_evenness"] == pytest.approx(0.76622, abs=3e-5)
    assert 0.78498 < found["cycle_lost_evenness"] < 0.785
    assert not murrain.analyze(murrain.load("patches-single", {"parameters.evenness": 0.786}))[
        "parasite_persists"
    ]


@pytest.mark.parametrize(
    ("diffusion", "start", "regime", "first", "second", "phase"),
    [
        ({}, A, "locked", 0.8135, 0.8135, 0.764),
        ({"host": 0.0001}, A, "anti-phase", 0.7951, 0.7951, 1),
        ({"host": 0.0026}, B, "quasi-periodic", (0.499, 0.628), (0.499, 0.628), (0.5, 1.5)),
        ({"host": 0.05}, B, "unequal", 0.5909, 0.4910, 1.872),
        ({"host": 0.3}, B, "in-phase", 0.8135, 0.8135, 0),
        ({"parasite": 0.0002}, C, "in-phase", 0.8135, 0.8135, 0),
        ({"parasite": 0.0002}, A, "anti-phase", 0.7897, 0.7897, 1),
        ({"parasite": 0.0023}, E, "anti-phase", 0.5681, 0.5681, 1),
        ({"parasite": 0.00232}, E, "in-phase", 0.8135, 0.8135, 0),
        ({"larva": 0.1}, A, "anti-phase", 0.5507, 0.5507, 1),
        ({"larva": 0.15}, A, "quasi-periodic", (0.445, 0.541), (0.445, 0.541), (0.586, 1.413)),
        ({"larva": 1.0}, E, "unequal", 0.5892, 0.6506, 0.163),
        ({"larva": 2.5}, B, "in-phase", 0.8135, 0.8135, 0),
    ],
)
def test_the_two_patch_table(diffusion, start, regime, first, second, phase):
    found = murrain.analyze(pair(diffusion, start))
    assert found["regime"] == regime
    np.testing.assert_allclose(found["host_peaks"][0], first, atol=0.002)
    np.testing.assert_allclose(found["host_peaks"][1], second, atol=0.002)
    np.testing.assert_allclose(found["phase"], phase, atol=0.01)
    assert (found["synchrony"] > 0.999) == (regime == "in-phase")


def test_a_run_too_short_to_tell_is_unsettled():
    found = murrain.analyze(pair({"host": 0.008}, B))
    assert found["regime"] == "unsettled"
    np.testing.assert_allclose(found["host_peaks"], [[0.542] * 2, [0.260] * 2], atol=0.01)
    np.testing.assert_allclose(found["phase"], 1.6, atol=0.05)
    for duration in (20, 150, 300):
        assert (
            murrain.analyze(pair({"host": 0.0001}, A, {"duration": duration}))["regime"]
            == "unsettled"
        )


@pytest.mark.parametrize(
    "name", ["steady", "in-phase", "anti-phase", "locked", "unequal", "quasi-periodic", "chaotic"]
)
def test_each_built_in_shows_its_regime(name):
    assert murrain.analyze(f"patches-{name}")["regime"] == name


def test_at_rest_the_lyapunov_exponent_is_the_leading_eigenvalue():
    found = murrain.analyze("patches-steady")
    endemic = next(point for point in found["equilibria"] if point["name"] == "endemic")
    assert found["lyapunov"] == pytest.approx(endemic["eigenvalue"][0], rel=0.01)


@pytest.mark.slow
@pytest.mark.parametrize("diffusion", [{"host": 0.005}, {"larva": 0.25}])
def test_the_weak_chaos_is_not_the_integrators(diffusion, monkeypatch):
    parameters = model(pair(diffusion, B)).parameters
    usual = lyapunov_exponent(parameters, 400_000)
    monkeypatch.setattr(integrator.Integrator.__init__, "__defaults__", (1e-10,))
    tighter = lyapunov_exponent(parameters, 400_000)
    assert usual.is_positive
    assert abs(usual.value - tighter.value) < 4 * np.hypot(usual.error, tighter.error)


def test_unlike_patches_follow_the_equations():
    k, x = np.array([1, 1.5, 0.8]), np.array([0.75, 0.7, 0.78])
    weights = np.array([[0, 0.5, 1], [0.5, 0, 2], [1, 2, 0]])

    def slope(time, y):
        n, p, w = y.reshape(3, 3).T
        uptake, host_diffusion = 51200 * k**2 * n * w**2, 0.1 if time < 12.5 else 0.4
        spread = lambda u: weights @ (u * k) / k - weights.sum(axis=1) * u  # noqa: E731
        changes = (
            (1 - n) * n - p + host_diffusion * spread(n),
            uptake - 8 * p - p**2 / (x * n) + 0.02 * spread(p),
            10 * p - 16 * w - uptake + 0.5 * spread(w),
        )
        return np.transpose(changes).ravel()

    subject = model(PATCHES, UNLIKE | {"changes": [{"at": 12.5, "diffusion": {"host": 0.4}}]})
    start = subject.parameters.initial.ravel()
    expected = solve_ivp(slope, (0, 30), start, "LSODA", subject.times, rtol=1e-11, atol=1e-13).y
    np.testing.assert_allclose(subject.limit(subject.times), expected, atol=1e-7)
    declared = ode.solve(subject.network, subject.times) / np.repeat(1e5 * k, 3)[:, None]
    np.testing.assert_allclose(declared, expected, atol=1e-6)


def test_diffusion_conserves_individuals_among_unlike_patches():
    # With no parasites and all but immortal larvae, larvae only diffuse.
    inert = {
        "parameters.transmission": 0,
        "parameters.larva_mortality": 1e-9,
        "initial.parasite": 0,
        "parameters.scale": 500,
        "duration": 3,
    }
    subject = model(PATCHES, UNLIKE | inert)
    sizes = np.array([500, 750, 400])
    np.testing.assert_allclose(sizes @ subject.limit(subject.times)[2::3], 190, rtol=1e-7)
    assert np.ptp(sizes * subject.limit(np.array([50.0]))[2::3, 0]) < 1e-4
    for engine in ("fast", "mesa"):
        larvae = murrain.run(subject.scenario, 2, seed=1, engine=engine, workers=1).trajectories(
            ["larva_1", "larva_2", "larva_3"]
        )
        np.testing.assert_allclose(larvae.iloc[:, 2:] @ sizes, 190)
        assert larvae["larva_2"].max() > 0


@pytest.mark.parametrize("diffusion", [{}, {"parasite": 0.5, "larva": 0.5}, {"host": 0.01}])
def test_an_empty_patch_is_survived(diffusion):
    path = murrain.solve(pair(diffusion, (0.6, 0.18, 0.3, 0, 0, 0.1), {"duration": 60}))
    assert (path >= 0).all(axis=None)
    assert (path["host_2"].max() > 0.1) == ("host" in diffusion)
    assert "host" in diffusion or path["parasite_2"].max() < 1e-6


def test_a_patch_that_is_overrun_empties_without_going_negative():
    overrun = {"parameters.evenness": 1, "parameters.parasite_mortality": 0.5, "duration": 200}
    path = murrain.solve(pair({}, B, overrun))
    assert (path >= 0).all(axis=None)
    assert path["host_1"].min() < 1e-3


def test_a_bifurcation_diagram_opens_at_the_hopf_point(cli, tmp_path):
    found = cli.json(
        "analyze",
        "patches-single",
        "--bifurcation",
        "parameters.evenness=0.74,0.76,0.772,0.78",
        "--out",
        "out",
    )["bifurcation"]
    assert max(found["max"][:2]) < 0.26
    assert found["max"][3] == pytest.approx(0.8135, abs=1e-3)
    assert (tmp_path / "out/bifurcation.csv").exists()
    assert "sweep" in cli.error("analyze", "sir", "--bifurcation", "duration=1:2")


def test_coexisting_attractors_are_found():
    found = murrain.analyze(pair({"parasite": 0.0002}, A), starts=16, seed=1)["attractors"]
    peaks = {group["regime"]: group["host_peaks"][0] for group in found}
    assert peaks["in-phase"] == pytest.approx(0.8135, abs=0.002)
    assert peaks["anti-phase"] == pytest.approx(0.7897, abs=0.002)
    assert sum(group["share"] for group in found) == pytest.approx(1)


ONE_START = {"initial": {"host": 0.5, "parasite": 0.1, "larva": 0.1}}


def edges(network, content=None):
    file = {"network.file": InputFile("network", content.encode("utf-16"))} if content else {}
    parameters = model(PATCHES, {"network": network} | ONE_START | file).parameters
    return {
        (*sorted(edge), weight)
        for edge, weight in zip(parameters.edges.tolist(), parameters.weights, strict=True)
    }


@pytest.mark.parametrize(
    ("shape", "count"),
    [
        ("ring", 12),
        ("line", 11),
        ("lattice", 17),
        ("complete", 66),
        ("small-world", 24),
        ("scale-free", 20),
    ],
)
def test_each_shape_has_its_edges(shape, count):
    assert len(edges({"shape": shape, "patches": 12})) == count


def test_a_network_is_the_same_from_a_graph_a_list_or_graphml():
    graph = nx.Graph([("north", "lake", {"weight": 0.5}), ("lake", "south")])
    expected = {(0, 1, 0.5), (1, 2, 1.0)}
    assert edges(graph) == expected
    assert edges({}, "From;To;Weight\nnorth;lake;0,5\nlake;south;1\n") == expected
    assert edges({}, "2 1 0.5\n3 2 1\n") == expected
    assert edges({}, "\n".join(nx.generate_graphml(graph))) == expected


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("source,target\na,b\nb,a\n", "row 3: b and a are joined already"),
        ("source,target,weight\na,b,-1\n", "row 2: the edge a–b has the weight -1"),
        ("\n".join(nx.generate_graphml(nx.DiGraph([(1, 2)]))), "no equal edge back"),
        ('<!DOCTYPE graphml [<!ENTITY a "b">]><graphml>&a;</graphml>', "entities"),
    ],
)
def test_a_faulty_network_is_refused(content, message):
    with pytest.raises(InputError, match=message):
        edges({}, content)


def test_a_list_of_the_wrong_length_is_refused(cli):
    assert "initial.host: has 2 values, and there are 5 patches" in cli.error(
        "solve", PATCHES, "--set", "network.patches=5"
    )
