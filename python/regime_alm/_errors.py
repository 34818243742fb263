"""What can go wrong."""

import re

# A flag, but not one within a quoted command or name.
_FLAG = re.compile(r"`(?!--)[^`]*`|(?<![^\s(`])--([a-z][a-z-]*)")
_KEYWORDS = {
    "from": "start",
    "to": "end",
    "no-backtest": "backtest=False",
    "overwrite": "overwrite=True",
    "resume": "regime_alm.resume",
}


class Error(Exception):
    """The base of every error of this package."""


class InputError(Error, ValueError):
    """Data or an argument that you can correct. The message names the place and the fix."""


class WriteError(Error, OSError):
    """A file could not be written."""


class FailedError(Error, RuntimeError):
    """Valid input that could not be carried through, such as training that diverged."""


class RegimeAlmWarning(UserWarning):
    """A doubt about the data or a result."""


def with_keywords(message: str) -> str:
    """The library's message, with the command line's flags spelled as keyword arguments."""

    def spelled(found: re.Match[str]) -> str:
        if found[1] is None:
            return found[0]
        return f"`{_KEYWORDS.get(found[1], found[1].replace('-', '_'))}`"

    message = re.sub(r"expected u(size|64)$", "expected a whole number, 0 or more", message)
    return _FLAG.sub(spelled, re.sub(r"`(--[^`]*)`", r"\1", message))
