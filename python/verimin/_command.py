"""The commands that the wheel installs."""

import signal
import sys
from collections.abc import Callable

from . import _native


def solver() -> int:
    """The command `verimin`."""
    return _run(_native.command)


def checker() -> int:
    """The command `verimin-check`."""
    return _run(_native.check_command)


def _run(command: Callable[[list[str]], int]) -> int:
    # Python's handler would only raise an exception once the command has ended.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    return command(sys.argv[1:])
