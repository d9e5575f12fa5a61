"""The errors that nucleos raises on purpose."""

from collections.abc import Iterable
from difflib import get_close_matches


class NucleosError(Exception):
    """Base of the errors below. The message is one line, meant for the user."""


class InputError(NucleosError, ValueError):
    """A name, value, path or file that cannot be used. The message names the cause and the cure."""


class ConvergenceError(NucleosError, RuntimeError):
    """A solver found no answer. The message names the point."""


def suggestion(word: str, choices: Iterable[str]) -> str:
    """The end of a message about an unknown word: the nearest choice, or else all of them."""
    by_key = {choice.casefold(): choice for choice in choices}
    nearest = get_close_matches(word.casefold(), by_key, n=1, cutoff=0.5)
    return f"did you mean {by_key[nearest[0]]}?" if nearest else f"choose from {', '.join(by_key.values())}"
