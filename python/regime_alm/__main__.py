"""The `regime-alm` command."""

import os
import signal
import sys

from . import _native


def main() -> None:
    # Python's own handler would only set a flag, which nothing reads while the command runs.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    if sys.platform == "linux":
        # On a server with no desktop, Mesa prints a harmless "error:" about this while it lists adapters.
        os.environ.setdefault("XDG_RUNTIME_DIR", "/nonexistent")
    sys.exit(_native.command_line(["regime-alm", *sys.argv[1:]]))


if __name__ == "__main__":
    main()
