"""What the toolkit raises, or warns of, when the input is at fault or the user stops it."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches


class InputError(ValueError):
    """Bad input. The message names the place, the value and the remedy."""


class DartingWarning(UserWarning):
    """The input can be used, but the result needs care."""


def suggest(word: str, choices: Iterable[str]) -> str:
    """The remedy for an unknown name: the near one if there is one, or else all of them."""
    known = list(choices)
    lower = {choice.lower(): choice for choice in known}
    near = get_close_matches(word.lower(), lower, n=1)
    return f"Did you mean '{lower[near[0]]}'?" if near else f"Choose from: {', '.join(known)}."


@contextmanager
def interruptible() -> Iterator[None]:
    """Let Ctrl-C be itself. Numba turns one that lands as a kernel returns into a SystemError."""
    try:
        yield
    except SystemError as error:
        cause = error.__cause__
        while isinstance(cause, SystemError):
            cause = cause.__cause__
        if isinstance(cause, KeyboardInterrupt):
            raise cause from None
        raise
