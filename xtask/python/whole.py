"""Runs functions and tests as the COMMAND of `startbit`, to which the ptys are whole ports."""

import os
import socket
import sys
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import wraps
from multiprocessing.connection import Connection
from pathlib import Path
from typing import cast
from unittest import TestCase

from rig import PATIENCE, Ends, Failure, Result, Subject, started

# Seconds after which a whole call counts as hung.
CALL_PATIENCE = 600.0


@dataclass
class Whole(Subject):
    """Its COMMAND is this file, which makes the calls."""

    connection: Connection
    keeper: int

    def call(self, function: Callable[..., Result], *arguments: object) -> Result:
        """The function must be at the top of a module other than the main one."""
        self.connection.send((function, (Ends(self.folder, self.a, self.b), *arguments)))
        if not self.connection.poll(CALL_PATIENCE):
            raise Failure(f"waited {CALL_PATIENCE:.0f} s for {function.__name__}")
        result, trace = self.connection.recv()
        if trace:
            raise Failure(f"under the command:\n{trace}")
        return cast(Result, result)

    def pids(self) -> list[int]:
        """A keeper stands between `startbit` and its command."""
        return [self.process.pid, self.keeper]


@contextmanager
def whole(words: str) -> Iterator[Whole]:
    """`startbit WORDS -- COMMAND`. The first two ptys are to be `pty:a` and `pty:b`."""
    python = [sys.executable, "-B", str(Path(__file__).resolve())]
    command = [os.environ["STARTBIT"], *words.split(), "--", *python]
    ours, theirs = socket.socketpair()
    with theirs, Connection(ours.detach()) as connection, started(command, theirs.fileno()) as run:
        theirs.close()
        if not connection.poll(PATIENCE):
            raise Failure(f"waited {PATIENCE:.0f} s for the command to start")
        yield Whole(run.folder, run.a, run.b, run.process, connection, connection.recv())
        connection.close()
        if status := run.process.wait(PATIENCE):
            raise Failure(f"startbit ended with status {status}")


def under(words: str) -> Callable[[Callable[..., None]], Callable[[TestCase], None]]:
    """Has a test's body run under `startbit WORDS`, with the `Ends` as its argument."""

    def decorate(test: Callable[..., None]) -> Callable[[TestCase], None]:
        @wraps(test)
        def outside(case: TestCase) -> None:
            with whole(words) as subject:
                subject.call(_inside, type(case), test.__name__)

        return outside

    return decorate


def _inside(ends: Ends, kind: type[TestCase], name: str) -> None:
    getattr(kind, name).__wrapped__(kind(name), ends)


def _serve() -> None:
    with Connection(os.dup(0)) as connection:
        # The programs that a call starts must not get at the connection.
        with open(os.devnull, "rb") as nothing:
            os.dup2(nothing.fileno(), 0)
        connection.send(os.getppid())
        while True:
            try:
                function, arguments = connection.recv()
            except EOFError:
                return
            try:
                connection.send((function(*arguments), None))
            except Exception:  # noqa: BLE001 - the caller raises it
                connection.send((None, traceback.format_exc()))


if __name__ == "__main__":
    _serve()
