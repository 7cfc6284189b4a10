"""Advice to pass an argument. It is plain text, in which the form can find the argument again."""

import re
from typing import Any, NamedTuple


class Advice(NamedTuple):
    """The argument that a piece of advice names, and the words before and after it."""

    verb: str
    name: str
    value: Any
    rest: str


_GIVEN: dict[str, Advice] = {}  # by its text


def advise(text: str = "{}", /, spelt: str = "", **argument: Any) -> str:
    """Word the advice to pass one argument. In `text`, only a verb may come before its {}.

    A script reads `name=value` there, or `spelt`. The value ... is one that only the user knows.

    Examples
    --------
    >>> message = "The file exists: " + advise("pass {}.", overwrite=True)
    >>> message
    'The file exists: pass overwrite=True.'
    >>> parts(message)
    ['The file exists: ', Advice(verb='pass ', name='overwrite', value=True, rest='.')]
    """
    ((name, value),) = argument.items()
    verb, _, rest = text.partition("{}")
    words = verb + (spelt or f"{name}={'...' if value is ... else repr(value)}") + rest
    _GIVEN[words] = Advice(verb, name, value, rest)
    return words


def parts(message: str) -> list[str | Advice]:
    """Split a message into plain pieces and the advice that it holds."""
    found = sorted((words for words in list(_GIVEN) if words in message), key=len, reverse=True)
    # The guards keep sep=... from matching within a longer name, and season=1 within season=12.
    pattern = "|".join(map(re.escape, found)) or "(?!)"
    pieces = re.split(rf"((?<!\w)(?:{pattern})(?!(?<=\w)\w))", message)
    return [_GIVEN.get(piece, piece) for piece in pieces if piece]
