"""Folders of results: the user's own, or temporary ones that go with the result."""

import os
import shutil
import tempfile
import weakref
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Self

from ._errors import WriteError


class Folder:
    """It pickles as its files, so that a result stands alone on any machine."""

    def __init__(self, path: str | os.PathLike[str] | None = None) -> None:
        self._outer: Folder | None = None
        self.path = Path(tempfile.mkdtemp(prefix="regime-alm-") if path is None else path).expanduser().absolute()
        if path is None:
            weakref.finalize(self, _remove, self.path, os.getpid())

    @classmethod
    def holding(cls, files: Mapping[str, bytes]) -> Self:
        folder = cls()
        write(folder.path, files)
        return folder

    def within(self, name: Path) -> Self:
        """A folder inside this one, which keeps it alive."""
        inner = type(self)(self.path / name)
        inner._outer = self
        return inner

    def files(self) -> dict[str, bytes]:
        """By relative name. Hidden files are locks and drafts."""
        names = (path.relative_to(self.path) for path in sorted(self.path.rglob("*")) if path.is_file())
        return {name.as_posix(): (self.path / name).read_bytes() for name in names if not name.name.startswith(".")}

    def __reduce__(self) -> tuple[object, ...]:
        # The runs of a sweep share the data that lie in its folder.
        shared = (
            [path for stem in ("set", "benefits") for path in self._outer.path.glob(f"{stem}-*.csv")]
            if self._outer
            else []
        )
        return type(self).holding, ({path.name: path.read_bytes() for path in shared} | self.files(),)


def _remove(path: Path, owner: int) -> None:
    # A forked child inherits the finaliser, but not the folder.
    if os.getpid() == owner:
        shutil.rmtree(path, ignore_errors=True)


@contextmanager
def writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise WriteError(f"cannot write {path}: {error}; check the free space and the folder's permissions") from None


def write(folder: Path, files: Mapping[str, bytes]) -> None:
    with writing(folder):
        for name, contents in files.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(contents)
