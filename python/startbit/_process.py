"""Runs `startbit cable` in a private folder, for no longer than this process lives."""

import functools
import importlib.metadata
import os
import shutil
import socket
import subprocess
import tempfile
from contextlib import ExitStack, suppress
from pathlib import Path

from ._error import CableError

# The cable runs this once its ports are ready. Its input is the lifeline, a socket that gives a
# line on `stop`. If there is no line, Python has died or a signal has come, so it tidies up itself.
# The `kill` goes to the cable's own process group, and stops it without sending what is queued.
_WATCHER = 'trap : TERM PIPE; echo >&0; read -r _ || command -p rm -rf -- "$0"; kill -TERM 0'


@functools.cache
def _program() -> str:
    """The command that was installed with this package. `PATH` may lack it, or have another."""
    files = importlib.metadata.files("startbit") or []
    return next(os.path.abspath(file.locate()) for file in files if file.name == "startbit")


class Process:
    """A cable that is ready. Relative paths among its arguments are in `folder`."""

    def __init__(self, arguments: list[str]) -> None:
        self._last_log = ""
        with ExitStack() as undo:
            self.folder = Path(tempfile.mkdtemp(prefix="startbit-")).absolute()
            undo.callback(shutil.rmtree, self.folder, ignore_errors=True)
            self._log = undo.enter_context(tempfile.TemporaryFile())
            undo.callback(self.log)
            self._lifeline, far_end = socket.socketpair()
            undo.enter_context(self._lifeline)
            with far_end:
                far_end.settimeout(None)  # Whatever `socket.setdefaulttimeout` says.
                self._lifeline.settimeout(None)
                watcher = ["/bin/sh", "-c", _WATCHER, str(self.folder)]
                self._child = subprocess.Popen(
                    [_program(), "cable", *arguments, "--", *watcher],
                    cwd=self.folder,
                    stdin=far_end.fileno(),
                    stdout=self._log,
                    stderr=self._log,
                    # A group to signal, which Ctrl-C in a debugger does not reach.
                    start_new_session=True,
                )
            undo.callback(self._end)
            if not self._lifeline.recv(1):
                raise CableError(f"the cable cannot start:\n{self.log().rstrip()}")
            self._undo = undo.pop_all()

    def log(self) -> str:
        if not self._log.closed:
            # The cable writes at the file's position, so that must not move.
            descriptor = self._log.fileno()
            written = os.pread(descriptor, os.fstat(descriptor).st_size, 0)
            self._last_log = written.decode(errors="replace")
        return self._last_log

    def stop(self) -> None:
        if self._log.closed:
            return
        self._undo.close()
        if status := self._child.returncode:
            raise CableError(f"the cable has failed, with status {status}:\n{self.log().rstrip()}")

    def _end(self) -> None:
        # Closing would not do, since a forked child may have a copy of the socket.
        with suppress(ConnectionError):
            self._lifeline.sendall(b"\n", socket.MSG_NOSIGNAL)
        self._child.wait()
