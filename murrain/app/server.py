"""Starting the browser app, with nothing sent anywhere."""

import contextlib
import os
import socket
import sys
import warnings

from deterministic.errors import InputError, notice
from murrain.arguments import check_count
from murrain.extras import require
from murrain.loading import Source, load
from murrain.models import MODELS, model_of
from scenarios.scenario import Scenario

DEFAULT_HOST, DEFAULT_PORT = "127.0.0.1", 8765

given: Scenario | None = None
"""The scenario that the app opens with. Solara imports the pages by name, so they read it here."""


def first_page() -> str:
    """Return the model whose page opens first."""
    return given.settings.model if given else next(iter(MODELS))


def prepare(scenario: Source | None, host: str, port: int) -> str:
    """Check all that could stop the app from starting, and return its address."""
    global given
    # Solara reads these as it is imported.
    os.environ |= {
        "SOLARA_TELEMETRY_MIXPANEL_ENABLE": "false",
        "SOLARA_ASSETS_PROXY": "true",
        "SOLARA_THEME_SHOW_BANNER": "false",
    }
    require("solara", extra="viz")
    given = None if scenario is None else load(scenario)
    if given:
        _ = getattr(model_of(given), "parameters", None)
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        socket.create_server((host, check_count("port", port, most=65_535)), family=family).close()
    except OSError as error:
        raise InputError(
            f"Cannot listen on {host}, port {port}: {error.strerror}. Choose another --port."
        ) from None
    if host not in (DEFAULT_HOST, "localhost", "::1"):
        notice(f"The app has no login: anyone who can reach {host} can use it.")
    return f"http://{f'[{host}]' if ':' in host else host}:{port}"


def listen(host: str, port: int, open_browser: bool) -> None:
    """Serve until interrupted."""
    from solara.__main__ import cli

    warnings.filterwarnings(
        "ignore", "Cookies with samesite"
    )  # advice for pages embedded elsewhere
    warnings.filterwarnings("ignore", module="solara.validate_hooks")  # about Mesa's code
    arguments = [
        "run",
        "murrain.app.pages",
        "--host",
        host,
        "--port",
        str(port),
        "--production",
        "--no-check-version",
    ]
    with contextlib.redirect_stdout(sys.stderr), contextlib.suppress(KeyboardInterrupt):
        cli(
            [*arguments, "--open" if open_browser else "--no-open", "--theme-variant", "light"],
            standalone_mode=False,
        )


def serve(
    scenario: Source | None = None,
    *,
    port: int = DEFAULT_PORT,
    host: str = DEFAULT_HOST,
    open_browser: bool = True,
) -> None:
    """Serve the browser app until interrupted. Call it from a script, not from a notebook.

    Args:
        scenario: A file, a built-in name or a Scenario to open with.
        port: The port to listen on.
        host: The address to listen on. The default is this machine alone.
        open_browser: Whether to open the page.
    """
    prepare(scenario, host, port)
    listen(host, port, open_browser)
