"""Progress, warnings and errors of one call, as Python shows them."""

import inspect
import logging
import sys
import warnings
from collections.abc import Iterable
from types import TracebackType
from typing import Any, Self

from ._errors import Error, RegimeAlmWarning, with_keywords

_LOG = logging.getLogger("regime_alm")
# Seconds before a bar shows, so that short calls leave no trace.
_DELAY = 0.5


class Watcher:
    """Hears from the library, on the calling thread, within a `with` block."""

    threads = 0

    def __init__(self, progress: bool | None = False) -> None:
        self._shows_progress = _is_interactive() if progress is None else progress
        self._delay = 0.0 if progress else _DELAY
        self._bar: Any = None
        self._stage = ""
        self.warnings: list[str] = []
        self._aliases: dict[str, str] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: BaseException | None, trace: TracebackType | None) -> None:
        self._close_bar()
        if isinstance(error, Error):
            error.args = (self.in_python(str(error)),)

    def alias(self, path: object, name: str) -> None:
        """Messages call a temporary file by the name of what it was written from."""
        self._aliases[str(path)] = name

    def in_python(self, message: str) -> str:
        for path, name in self._aliases.items():
            message = message.replace(path, name)
        return with_keywords(message)

    def progress(self, stage: str, done: int, total: int, detail: str) -> None:
        if not self._shows_progress:
            return
        if stage != self._stage:
            self._close_bar()
            self._bar, self._stage = _new_bar(stage, total, self._delay), stage
        self._bar.total = total
        self._bar.set_postfix_str(detail, refresh=False)
        self._bar.update(done - self._bar.n)

    def note(self, text: str) -> None:
        _LOG.info("%s", self.in_python(text))

    def warn(self, messages: Iterable[str]) -> None:
        for message in map(self.in_python, messages):
            self.warnings.append(message)
            warnings.warn(message, RegimeAlmWarning, stacklevel=_callers_level())

    def check(self) -> None:
        """Called twenty times a second. An exception stops the job."""

    def _close_bar(self) -> None:
        if self._bar is not None:
            self._bar.close()
        self._bar, self._stage = None, ""


def _is_interactive() -> bool:
    has_shell = "IPython" in sys.modules and sys.modules["IPython"].get_ipython() is not None
    return has_shell or (sys.stderr is not None and sys.stderr.isatty())


def _new_bar(stage: str, total: int, delay: float) -> object:
    with warnings.catch_warnings():
        # Without ipywidgets tqdm warns, and then draws a text bar that serves as well.
        warnings.simplefilter("ignore")
        from tqdm.auto import tqdm
    return tqdm(desc=stage, total=total, leave=False, delay=delay)


def _callers_level() -> int:
    """The `stacklevel` of the first frame outside this package."""
    frame, level = inspect.currentframe(), 0
    while frame is not None and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    return level
