import errno
import signal
import subprocess
import sys
import time

import pandas as pd
import pytest
from filelock import FileLock

import murrain
from murrain import InputError
from murrain.results import chunks
from tests.support import FORMAT

SCENARIO, RUNS = FORMAT / "farm-seir.toml", 30_000


def tables(folder):
    return [
        (folder / name).read_bytes() for name in ("outcomes.csv", "summary.csv", "comparison.csv")
    ]


@pytest.fixture(scope="module")
def unbroken():
    return murrain.run(SCENARIO, RUNS, seed=5)


def start(*arguments):
    command = [sys.executable, "-m", "murrain", "run", *map(str, arguments)]
    return subprocess.Popen(
        command,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    )


def wait_for(process, condition):
    while not condition():
        assert process.poll() is None, process.stderr.read()
        time.sleep(0.002)


def test_a_run_killed_again_and_again_resumes_to_the_same_results(tmp_path, unbroken):
    out = tmp_path / "out"
    moments = [
        lambda: (out / "manifest.json").exists(),
        lambda: len(list(out.glob("chunks/*.npz"))) >= 4,
        lambda: len(list(out.glob("chunks/*.npz"))) >= 12,
        lambda: (out / "summary.csv").exists(),
    ]
    for moment in moments:
        with start(SCENARIO, "-n", RUNS, "--seed", 5, "--out", out, "--resume") as process:
            wait_for(process, moment)
            process.kill()
        assert process.returncode == -signal.SIGKILL
    resumed = murrain.run(SCENARIO, out=out, resume=True, report=False)
    assert tables(out) == tables(unbroken.folder)
    pd.testing.assert_frame_equal(
        resumed.trajectories(["removed"]), unbroken.trajectories(["removed"])
    )


def test_ctrl_c_is_answered_inside_compiled_code(tmp_path, unbroken):
    # One replicate of this takes minutes, so only an interruption can end it in the time allowed.
    with start(
        "bse-uk", "--method", "exact", "--set", "size_factor=25", "--out", tmp_path / "out"
    ) as process:
        wait_for(process, (tmp_path / "out/scenario.toml").exists)
        time.sleep(2)
        process.send_signal(signal.SIGINT)
        try:
            message = process.communicate(timeout=20)[1]
        finally:
            process.kill()
    assert process.returncode == 1
    assert "--resume" in message
    assert "Traceback" not in message
    with pytest.raises(InputError, match="did not finish"):
        murrain.Result(tmp_path / "out")


def test_a_full_disk_loses_nothing(cli, tmp_path, monkeypatch, unbroken):
    write, written = chunks.write_file, []

    def filling(path, content):
        written.append(path)
        if len(written) > 9:
            raise OSError(errno.ENOSPC, "No space left on device")
        write(path, content)

    with monkeypatch.context() as patch:
        patch.setattr(chunks, "write_file", filling)
        patch.delenv("MURRAIN_DEBUG", raising=False)
        assert (
            "disk is full"
            in cli("run", SCENARIO, "-n", RUNS, "--seed", 5, "--out", "out", status=1).stderr
        )
    kept = {path: path.stat().st_mtime_ns for path in tmp_path.glob("out/chunks/*.npz")}
    cli("run", SCENARIO, "--out", "out", "--resume", "--no-report")
    assert tables(tmp_path / "out") == tables(unbroken.folder)
    assert kept
    assert all(path.stat().st_mtime_ns == stamp for path, stamp in kept.items())


def test_a_finished_run_is_extended_and_its_damaged_chunks_run_again(tmp_path, caplog, unbroken):
    murrain.run(SCENARIO, 9000, seed=5, out=tmp_path, report=False)
    trajectories, outcomes = (
        sorted(tmp_path.glob("trajectories/*")),
        sorted(tmp_path.glob("chunks/*")),
    )
    flipped = bytearray(trajectories[-1].read_bytes())
    flipped[len(flipped) // 2] ^= 1
    trajectories[-1].write_bytes(flipped)
    trajectories[0].unlink()
    outcomes[1].write_bytes(outcomes[1].read_bytes()[:100])
    outcomes[2].unlink()
    murrain.run(SCENARIO, RUNS, out=tmp_path, resume=True, report=False)
    assert caplog.text.count("is damaged") == 3
    assert tables(tmp_path) == tables(unbroken.folder)
    assert len(pd.read_parquet(tmp_path / "trajectories", columns=["time"])) == RUNS * 121


def test_resume_refuses_anything_but_the_same_ensemble(cli, tmp_path):
    cli("init", "bse-uk", "source.toml")
    same = (
        "run",
        "bse-imports",
        "--set",
        "source={file='source.toml'}",
        "--out",
        "out",
        "--no-report",
    )
    cli(*same, "-n", 4, "--seed", 1)
    assert "parameters.herd" in cli.error(*same, "--resume", "--set", "parameters.herd=5")
    assert "seed is 1" in cli.error(*same, "--resume", "--seed", 2)
    assert "not cut them" in cli.error(*same, "--resume", "-n", 2)
    with FileLock(tmp_path / "out/.lock"):
        assert "Another run" in cli.error(*same, "--resume")
    (tmp_path / "source.toml").write_text(
        (tmp_path / "source.toml").read_text().replace("1500", "1501")
    )
    assert "source.toml (source.file) has changed" in cli.error(*same, "--resume")
    assert (
        cli.json("run", "out/scenario.toml", "--out", "out", "--resume", "-n", 6)["replicates"] == 6
    )


def test_until_se_stops_at_the_target_or_the_cap(tmp_path, caplog):
    target = {"until_se": {"farms_infected": 0.01}, "seed": 1}
    result = murrain.run("sir", 100, workers=1, **target)
    sizes = result.outcomes["farms_infected"]
    assert 0.008 < sizes.sem() / sizes.mean() <= 0.01
    assert (
        murrain.run("sir", 100, workers=2, out=tmp_path, report=False, **target).replicates
        == result.replicates
    )
    assert (
        murrain.run("sir", out=tmp_path, resume=True, report=False).replicates == result.replicates
    )
    capped = murrain.run("sir", 100, max_replicates=500, **target)
    assert (capped.replicates, capped.manifest["precision"]["met"]) == (500, False)
    assert "at the cap" in caplog.text
