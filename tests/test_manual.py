"""The README, the pages under docs/ and the notebooks say what is so."""

import importlib
import re
import shlex
import socket
import subprocess
import sys
import tomllib
from contextlib import ExitStack
from pathlib import Path

import nbclient
import nbformat
import pytest

import murrain
from docs import write_keys
from murrain.app import server
from tests.support import ROOT

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
BLOCK = re.compile(r"(<!-- untested -->\n)?```(\w+)\n(.*?)```", re.DOTALL)


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return str(probe.getsockname()[1])


def run_line(line, cli, background):
    program, *arguments = shlex.split(line, comments=True)
    if program == "murrain":
        cli(*arguments)
    elif program == "dask":
        process = subprocess.Popen(
            [
                sys.executable,
                "-m",
                "dask",
                *arguments[:-1],
                *["--no-nanny"] * ("worker" in arguments),
            ]
        )
        background.callback(process.wait)
        background.callback(process.kill)
    elif program == "make":  # these would start this suite again, or install: check that they exist
        assert re.search(rf"^{arguments[0]}:", (ROOT / "Makefile").read_text(), re.MULTILINE)
    elif program == "pip":
        extras = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"][
            "optional-dependencies"
        ]
        assert re.search(r"\[(.*)\]", line)[1] in extras
    else:
        assert (program, arguments[0]) == ("python", "-m")
        importlib.import_module(arguments[1])


@pytest.mark.parametrize(
    "page", [page for page in PAGES if "```" in page.read_text("utf-8")], ids=lambda page: page.stem
)
def test_every_command_and_snippet_runs(page, cli, monkeypatch):
    monkeypatch.setattr(server, "listen", lambda *_: None)  # test_app.py serves for real
    names, text = {"__name__": "snippet"}, page.read_text("utf-8").replace("8786", free_port())
    with ExitStack() as background:
        for untested, language, body in BLOCK.findall(
            text.replace("murrain serve", f"murrain serve --port {free_port()}")
        ):
            if language == "python":
                code = compile(body, page.name, "exec")
                untested or exec(code, names)
            elif language == "sh":
                for line in body.splitlines():
                    run_line(line, cli, background)
            else:  # a file, named on its first line
                Path(body.split()[1]).write_text(body, encoding="utf-8")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_every_link_leads_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        assert (page.parent / target).exists(), target
        if anchor:
            headings = re.findall(
                r"^#+ (.*)", (page.parent / target).read_text("utf-8"), re.MULTILINE
            )
            assert anchor in [heading.lower().replace(" ", "-") for heading in headings]


def test_the_keys_page_is_the_schemas():
    assert write_keys.PAGE.read_text("utf-8") == write_keys.page(), "run: python -m docs.write_keys"


def test_the_api_page_names_all_that_is_public_and_each_command_is_a_function(cli):
    text = (ROOT / "docs/api.md").read_text("utf-8")
    for name in murrain.__all__:
        assert getattr(murrain, name)
        assert re.search(rf"`{name}[`(]", text), name
    commands = {command.name for command in cli.app.registered_commands}
    assert commands <= set(murrain.__all__)
    assert all(f"`{name}" in (ROOT / "docs/commands.md").read_text("utf-8") for name in commands)


@pytest.mark.parametrize("path", sorted(ROOT.glob("notebooks/*.ipynb")), ids=lambda path: path.stem)
def test_a_notebook_runs_through_the_public_api(path, tmp_path):
    book = nbformat.read(path, as_version=4)
    code = "\n".join(cell.source for cell in book.cells if cell.cell_type == "code")
    assert set(re.findall(r"murrain\.(\w+)", code)) <= set(murrain.__all__)
    assert not re.search(r"\b(abm|deterministic|scenarios)\b\.", code)
    nbclient.execute(book, cwd=str(tmp_path), timeout=600)
    assert any(
        "text/html" in output.get("data", {})
        for cell in book.cells
        for output in cell.get("outputs", ())
    )
