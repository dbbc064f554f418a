"""Starts a cable, attaches to its ends, and watches its process through /proc."""

import os
import random
import re
import select
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from io import FileIO
from pathlib import Path
from typing import TypeVar
from urllib.parse import urlsplit

# Seconds after which what should happen at once counts as never happening.
PATIENCE = 20.0

KINDS = ("pty", "tcp", "rfc2217")

# RFC 2217's request to be told of no modem line, and the end of any reply.
MASK_MODEM_STATE = bytes([255, 250, 44, 11, 0, 255, 240])
END_OF_REPLY = bytes([255, 240])

Result = TypeVar("Result")


class Failure(AssertionError):
    """The subject did not do what it should."""


def wait_until(condition: Callable[[], object], what: str) -> None:
    deadline = time.monotonic() + PATIENCE
    while not condition():
        if time.monotonic() > deadline:
            raise Failure(f"waited {PATIENCE:.0f} s for {what}")
        time.sleep(0.002)


def note(text: str) -> None:
    """Shows a figure beside the name of the test that is running."""
    print(f"[{text}]", end=" ", file=sys.stderr, flush=True)


def noise(count: int, seed: int = 0) -> bytes:
    """Random bytes without 0xFF, which Telnet would have to escape."""
    return random.Random(seed).randbytes(count).replace(b"\xff", b"\x00")


@dataclass
class Ends:
    """The addresses `a` and `b`, and the log of what joins them."""

    folder: Path
    a: str
    b: str

    def log(self) -> str:
        return (self.folder / "log").read_text()

    def wait_for_log(self, pattern: str, since: int = 0) -> None:
        wait_until(lambda: re.search(pattern, self.log()[since:]), f"`{pattern}` in the log")


@dataclass
class Subject(Ends):
    """A running process that joins the ends."""

    process: subprocess.Popen[bytes]

    def call(self, function: Callable[..., Result], *arguments: object) -> Result:
        """Runs `function(ends, *arguments)` where the programs are."""
        return function(self, *arguments)

    def pids(self) -> list[int]:
        """The processes whose cost is the subject's."""
        return [self.process.pid]

    def stop(self) -> str:
        """Ends the run, and returns the whole log."""
        self.process.terminate()
        if status := self.process.wait(PATIENCE):
            raise Failure(f"the cable ended with status {status}")
        return self.log()

    def resident_kib(self) -> int:
        """Resident memory but for mapped files, whose pages come and go as the kernel likes."""
        return self._sum("smaps_rollup", r"Anonymous:\s+(\d+)")

    def descriptors(self) -> int:
        return len(os.listdir(f"/proc/{self.process.pid}/fd"))

    def cpu_seconds(self) -> float:
        return self._sum("task/*/schedstat", r"^(\d+)") / 1e9

    def switches(self) -> int:
        """How often any thread has left a core, as each must after it wakes."""
        return self._sum("task/*/status", r"ctxt_switches:\s+(\d+)")

    def _sum(self, files: str, pattern: str) -> int:
        if (status := self.process.poll()) is not None:
            raise Failure(f"it has ended, with status {status}")
        texts = (
            path.read_text() for pid in self.pids() for path in Path(f"/proc/{pid}").glob(files)
        )
        numbers = [int(number) for text in texts for number in re.findall(pattern, text)]
        if not numbers:
            raise Failure(f"this kernel has no `{pattern}` in /proc/PID/{files}")
        return sum(numbers)


@contextmanager
def running(
    command: list[str], stdin: int | None, stdout: int | None, log: int | None, folder: Path
) -> Iterator[subprocess.Popen[bytes]]:
    """A process that does not outlive the block."""
    with subprocess.Popen(command, stdin=stdin, stdout=stdout, stderr=log, cwd=folder) as process:
        try:
            yield process
        finally:
            process.kill()


@contextmanager
def started(
    command: list[str], stdin: int | None = None, stdout: int | None = None
) -> Iterator[Subject]:
    """Runs `command` in a new folder, where it is to make the links `a` and `b`."""
    with tempfile.TemporaryDirectory() as name, Path(name, "log").open("ab") as file:
        folder, log = Path(name), file.fileno()
        stdin = subprocess.DEVNULL if stdin is None else stdin
        stdout = log if stdout is None else stdout
        with running(command, stdin, stdout, log, folder) as process:
            subject = Subject(folder, str(folder / "a"), str(folder / "b"), process)
            try:
                yield subject
            except Exception as error:
                error.add_note(f"The log of {' '.join(command)} ends:\n{subject.log()[-1500:]}")
                raise


@contextmanager
def cable(a: str, b: str, *options: str, stdio: int | None = None) -> Iterator[Subject]:
    """`startbit cable`. An end is given without its place, as in `pty,format=7E1`."""

    def placed(end: str, name: str) -> str:
        kind, comma, rest = end.partition(",")
        return kind + {"pty": f":{name}", "stdio": ""}.get(kind, ":0") + comma + rest

    command = [os.environ["STARTBIT"], "cable", placed(a, "a"), placed(b, "b"), *options]
    with started(command, stdio, stdio) as subject:
        ready = r"ready a=(.+) b=(.+)\n"
        subject.wait_for_log(ready)
        subject.a, subject.b = re.findall(ready, subject.log())[0]
        yield subject


@contextmanager
def socat() -> Iterator[Subject]:
    """The usual pair of ptys."""
    with started(["socat", "pty,rawer,link=a", "pty,rawer,link=b"]) as subject:
        wait_until(lambda: os.path.exists(subject.b), "socat's links")
        yield subject


def attach(address: str) -> FileIO:
    """Opens an end of any kind for plain bytes, leaving its settings alone. It never blocks."""
    url = urlsplit(address)
    if not url.scheme:
        return FileIO(os.open(address, os.O_RDWR | os.O_NOCTTY | os.O_NONBLOCK), "r+")
    connection = socket.socket()
    connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, True)
    # Left alone, the kernel would hide a stall behind tens of megabytes.
    for buffer in socket.SO_SNDBUF, socket.SO_RCVBUF:
        connection.setsockopt(socket.SOL_SOCKET, buffer, 64 * 1024)
    connection.connect((url.hostname, url.port))
    connection.setblocking(False)
    port = FileIO(connection.detach(), "r+")
    if url.scheme == "rfc2217":
        # Only data comes after the reply.
        send(port, MASK_MODEM_STATE)
        greeting = b""
        while not greeting.endswith(END_OF_REPLY):
            greeting += receive(port, 1)
    return port


def send(port: FileIO, data: bytes) -> None:
    while data:
        if not select.select([], [port], [], PATIENCE)[1]:
            raise Failure(f"the last {len(data)} bytes were never taken")
        data = data[port.write(data) or 0 :]


def receive(port: FileIO, count: int) -> bytes:
    data = bytearray()
    while len(data) < count:
        if not select.select([port], [], [], PATIENCE)[0]:
            raise Failure(f"only {len(data)} of {count} bytes came")
        if (piece := port.read(count - len(data))) == b"":
            raise Failure(f"the port was closed after {len(data)} of {count} bytes")
        data += piece or b""
    return bytes(data)


def fill(port: FileIO, data: bytes) -> int:
    """Writes until the port has pushed back for half a second. Returns how much it took."""
    taken = 0
    while select.select([], [port], [], 0.5)[1]:
        if taken == len(data):
            raise Failure(f"{taken} bytes that nobody reads were taken, with no pushing back")
        taken += port.write(data[taken : taken + 65536]) or 0
    return taken
