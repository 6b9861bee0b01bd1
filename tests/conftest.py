import json
import os
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest
from hypothesis import HealthCheck, settings
from typer.testing import CliRunner

from murrain.cli.main import build_app

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture
def reference_data():
    folder = os.environ.get("MURRAIN_REFERENCE_DATA")
    if not folder:
        pytest.skip("MURRAIN_REFERENCE_DATA does not name the folder of outside data")
    return Path(folder)


class CommandLine:
    """Runs `murrain` in this process."""

    def __init__(self):
        self.app = build_app()

    def __call__(self, *arguments, status=0):
        result = CliRunner().invoke(
            self.app, [str(word) for word in arguments], catch_exceptions=False
        )
        assert result.exit_code == status, result.stderr
        return result

    def json(self, *arguments):
        return json.loads(self(*arguments, "--json").stdout)

    def error(self, *arguments):
        result = self(*arguments, status=2)
        assert result.stdout == ""
        return result.stderr


@pytest.fixture
def cli(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return CommandLine()
