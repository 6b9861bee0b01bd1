"""A real scheduler and two worker processes on 127.0.0.1."""

import os
import signal
import socket

import distributed
import pandas as pd
import pytest

import murrain
from murrain import InputError
from murrain.ensemble import cluster as backend
from murrain.version import versions
from tests.spatial_support import SEVEN_FARMS, scattered, spatial


@pytest.fixture(scope="module")
def client():
    local = {
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "worker_dashboard_address": "127.0.0.1:0",
    }
    with (
        distributed.LocalCluster(
            n_workers=2, threads_per_worker=1, processes=True, **local
        ) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        yield client


@pytest.fixture(scope="module")
def outbreak():
    return spatial(scattered(400, 20), {"control.ring_cull_km": 0.5}).scenario


def test_outcomes_are_those_of_a_local_run_and_a_landscape_is_sent_once(
    client, outbreak, monkeypatch
):
    scatter, sent = client.scatter, []
    monkeypatch.setattr(
        client, "scatter", lambda data, **options: sent.append(data) or scatter(data, **options)
    )
    there, here = (murrain.run(outbreak, 3000, seed=1, cluster=where) for where in (client, None))
    for name in ("outcomes.csv", "summary.csv", "farms.csv"):
        assert (there.folder / name).read_bytes() == (here.folder / name).read_bytes()
    assert len(sent) == 1 < len(list(there.folder.glob("chunks/*")))


def test_sweep_and_optimize_take_an_address(cli, client):
    commands = (
        ("sweep", SEVEN_FARMS, "--vary", "control.ring_cull_km=0,1", "-n", 200),
        ("optimize", SEVEN_FARMS, "--set", "control={}", "-n", 10, "--capacities", "none"),
    )
    for command in commands:
        there, here = (
            cli.json(*command, "--seed", 1, "--out", "out", "--overwrite", *more)
            for more in (("--cluster", client.scheduler.address), ())
        )
        assert there == here


def test_a_version_mismatch_is_refused(client, monkeypatch):
    monkeypatch.setitem(versions(), "murrain", "0.0.1")
    with pytest.raises(InputError, match=r"has murrain \S+, and this machine has 0.0.1"):
        murrain.run("sir", 5, cluster=client)


def test_a_missing_scheduler_is_refused(cli, monkeypatch):
    monkeypatch.setattr(backend, "CONNECT_SECONDS", 1)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))  # held, but not listening
        assert "No Dask scheduler answers" in cli.error(
            "run", "sir", "--cluster", f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        )


def test_outcomes_are_the_same_when_a_worker_is_killed(client, outbreak):
    victims = list(client.run(os.getpid).values())[:1]

    def kill_one(done, total):
        if victims and done > total / 20:
            os.kill(victims.pop(), signal.SIGKILL)

    there = murrain.run(outbreak, 12_000, seed=1, cluster=client, progress=kill_one)
    assert not victims
    pd.testing.assert_frame_equal(there.outcomes, murrain.run(outbreak, 12_000, seed=1).outcomes)
