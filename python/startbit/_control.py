"""The client of a cable's control socket."""

import os
import socket
from pathlib import Path

from ._error import CableError

SOCKET = "control"


def ask(folder: Path, command: str) -> list[str]:
    """Has the cable in `folder` obey a command, and returns the words of its reply.

    Each command has its own connection, so one that waits or is interrupted disturbs no other.
    """
    try:
        reply = _exchange(folder, command)
    except OSError as error:
        raise CableError(f"cannot reach the cable in {folder}: {error.strerror}") from error
    status, _, rest = reply.strip().partition(" ")
    if status != "ok":
        raise CableError(f"`{command}` failed: {rest or 'the cable has stopped'}")
    return rest.split()


def on_off(state: bool) -> str:
    return "on" if state else "off"


def time(seconds: float) -> str:
    return f"{round(seconds * 1e6)}us"


def _exchange(folder: Path, command: str) -> str:
    with socket.socket(socket.AF_UNIX) as connection:
        connection.settimeout(None)  # Whatever `socket.setdefaulttimeout` says.
        # A socket's address has at most 108 bytes, and the folder's path may have more.
        descriptor = os.open(folder, os.O_PATH)
        try:
            connection.connect(f"/proc/self/fd/{descriptor}/{SOCKET}")
        finally:
            os.close(descriptor)
        connection.sendall(f"{command}\n".encode())
        with connection.makefile(encoding="utf-8") as replies:
            return replies.readline()
