from murrain.reproduction import seasons


def test_every_paper_is_within_tolerance_and_its_faults_are_shown(cli, tmp_path):
    found = cli.json("reproduce", "--out", "out")
    assert found["passed"]
    assert len({row["authors"] for row in found["results"]}) == 5
    faults = [
        row
        for row in found["results"]
        if row["status"] in ("misprint", "does not hold", "not reproduced")
    ]
    assert len(faults) >= 5
    assert all(row["reason"] for row in faults)
    assert (tmp_path / "out/report.html").read_text(encoding="utf-8").count("<img") > 10


def test_a_result_out_of_tolerance_exits_1(cli, monkeypatch):
    honest = seasons.final_size
    monkeypatch.setattr(seasons, "final_size", lambda log_r: 1.0001 * honest(log_r))
    assert "FAILED" in cli("reproduce", "seno", status=1).stdout
    assert "Did you mean 'toyoda'" in cli.error("reproduce", "toyota")
