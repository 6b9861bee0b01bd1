"""How every layer tells the user something."""

import difflib
import logging
from collections.abc import Iterable


class InputError(ValueError):
    """The user's input is at fault. The message names the cause and the mend."""


class NoLimitError(InputError):
    """The scenario has no deterministic limit that can be computed. The message says why."""


def notice(message: str) -> None:
    """Warn the user without stopping, through the `murrain` logger."""
    logging.getLogger("murrain").warning(message)


def did_you_mean(word: str, choices: Iterable[str]) -> str:
    """Return a sentence naming the choice nearest to a wrong word, or else the choices."""
    known = list(choices)
    by_lower_case = {choice.lower(): choice for choice in known}
    if nearest := difflib.get_close_matches(word.lower(), by_lower_case, n=1):
        return f"Did you mean '{by_lower_case[nearest[0]]}'?"
    if not known:
        return "None is defined."
    return f"Choose from: {', '.join(known[:20])}{', …' if len(known) > 20 else '.'}"
