"""What one terminal call costs a program, with the filter and without."""

import errno
import os
import termios
from collections.abc import Iterator
from pathlib import Path

from programs import compiled, output
from rig import Ends, Subject, socat
from whole import whole

REQUESTS = {"TCGETS": termios.TCGETS, "TIOCMGET": termios.TIOCMGET}


def measure(_: Ends, program: Path, path: str, request: int) -> tuple[float, int]:
    """The median microseconds, and the call's error number or 0."""
    cost, error = output(program, path, str(request)).split()
    return float(cost), int(error)


def table() -> Iterator[tuple[str, bool]]:
    """A row is missed if the wrong party has answered: only a whole port has modem lines."""

    def row(name: str, caller: Subject, path: str, *errors: int) -> tuple[str, bool]:
        results = [caller.call(measure, program, path, request) for request in REQUESTS.values()]
        cells = "".join(f"{cost:10.2f}" for cost, _ in results)
        return f"{name:34}{cells}", tuple(error for _, error in results) == errors

    yield f"\n{'microseconds for an ioctl':34}" + "".join(f"{name:>10}" for name in REQUESTS), True
    with socat() as bare, whole("cable pty:a pty:b") as inside:
        program = compiled("call_cost", bare.folder, "-O2")
        yield row("bare pty", bare, bare.a, 0, errno.ENOTTY)
        yield row("whole port, answered", inside, inside.a, 0, 0)
        yield row("another pty, let through", inside, bare.a, 0, errno.ENOTTY)
        yield row(f"{os.devnull}, let through", inside, os.devnull, errno.ENOTTY, errno.ENOTTY)
