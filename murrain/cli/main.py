"""The `murrain` command: it gathers the commands, and turns errors into messages and exit codes."""

import errno
import importlib
import logging
import os
import pkgutil
import sys
from collections.abc import Callable
from functools import wraps
from typing import Annotated, Any

import typer

from deterministic.errors import InputError
from murrain.cli import commands
from murrain.cli.output import say
from murrain.version import __version__

BAD_INPUT, OTHER_FAILURE = 2, 1
_KEPT = "Finished chunks of a run are kept: add --resume, with the same --out, to go on."


def _guarded(command: Callable[..., None]) -> Callable[..., None]:
    @wraps(command)
    def guarded(*arguments: Any, **options: Any) -> None:
        hint = f" {_KEPT}" if "resume" in options else ""
        try:
            command(*arguments, **options)
        except InputError as error:
            say(f"Error: {error}")
            raise typer.Exit(BAD_INPUT) from None
        except KeyboardInterrupt:
            say(f"Interrupted.{hint}")
            raise typer.Exit(OTHER_FAILURE) from None
        except BrokenPipeError:  # as in `murrain solve … | head`
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        except (typer.Exit, typer.Abort):
            raise
        except Exception as error:
            if os.environ.get("MURRAIN_DEBUG"):
                raise
            if isinstance(error, OSError):
                full = error.errno in (errno.ENOSPC, errno.EFBIG, errno.EDQUOT)
                say(f"Error: {'the disk is full. Free some space' if full else error}.{hint}")
            else:
                say(f"Error: {type(error).__name__}: {error} (MURRAIN_DEBUG=1 shows where)")
            raise typer.Exit(OTHER_FAILURE) from None

    return guarded


class _Notices(logging.Handler):
    """Shows each warning once."""

    def __init__(self) -> None:
        super().__init__()
        self._shown: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        if (message := record.getMessage()) not in self._shown:
            self._shown.add(message)
            say(f"Note: {message}")


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"murrain {__version__}")
        raise typer.Exit


def build_app() -> typer.Typer:
    """Return the application, with a command for each module in `commands`."""
    app = typer.Typer(
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"]},
    )

    @app.callback()
    def start(
        context: typer.Context,
        _version: Annotated[
            bool, typer.Option("--version", callback=_show_version, help="Show the version.")
        ] = False,
    ) -> None:
        """Simulate livestock and wildlife epidemics. To begin: murrain run bse-uk."""
        logger, notices = logging.getLogger("murrain"), _Notices()
        logger.addHandler(notices)
        context.call_on_close(lambda: logger.removeHandler(notices))

    for module in pkgutil.iter_modules(commands.__path__):
        command = importlib.import_module(f"{commands.__name__}.{module.name}").command
        app.command(module.name)(_guarded(command))
    return app


def main() -> None:
    """Run the command line."""
    # Murrain runs its own threads, and its matrices are too small to gain from more.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    build_app()(prog_name="murrain")
