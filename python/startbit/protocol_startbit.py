"""The port behind a `startbit://` URL. pyserial finds this module by its name.

The URL holds the path of a pty. What a pty cannot do goes to the control socket beside it.
"""

from __future__ import annotations

from pathlib import Path

from serial import PARITY_NONE, PortNotOpenError, SerialException, serialposix
from serial.rs485 import RS485Settings

from . import _control
from ._end import SCHEME, End


class Serial(serialposix.Serial):
    """A whole serial port at one end of a cable."""

    def open(self) -> None:
        url = self.port or ""
        if not url.lower().startswith(SCHEME):
            raise SerialException(f"{self.port!r} is not a {SCHEME} URL")
        path = Path(url[len(SCHEME) :])
        self._end = End(path.parent, path.name)
        self.portstr = str(path)  # It is what pyserial opens.
        try:
            super().open()
        finally:
            self.portstr = url

    def flush(self) -> None:
        """Waits until the last stop bit has left."""
        self._open_end._ask("drain")

    def reset_output_buffer(self) -> None:
        self._open_end._ask("purge")

    def send_break(self, duration: float = 0.25) -> None:
        self._open_end.send_break(duration)

    def set_low_latency_mode(self, low_latency_settings: bool) -> None:
        """Does nothing, as on a real UART."""

    @property
    def out_waiting(self) -> int:
        return int(self._open_end._ask("queued")[0])

    @property
    def cts(self) -> bool:
        return "cts" in self._open_end._ask("lines")

    @property
    def dsr(self) -> bool:
        return "dsr" in self._open_end._ask("lines")

    @property
    def ri(self) -> bool:
        return "ri" in self._open_end._ask("lines")

    @property
    def cd(self) -> bool:
        return "dcd" in self._open_end._ask("lines")

    @property
    def _open_end(self) -> End:
        if not self.is_open:
            raise PortNotOpenError
        return self._end

    # pyserial calls the rest, also while it opens the port.

    def _reconfigure_port(self, force_update: bool = False) -> None:
        serialposix.Serial._reconfigure_port(_Pty(self), force_update)  # type: ignore[attr-defined]
        # The cable takes the rate and the stop bits from the pty, and applies them now.
        self._end._ask("format", f"{self.bytesize}{self.parity}1")
        self._end._ask("rs485", *_rs485_words(self.rs485_mode))

    def _update_dtr_state(self) -> None:
        self._end._ask("dtr", _control.on_off(self.dtr))

    def _update_rts_state(self) -> None:
        self._end._ask("rts", _control.on_off(self.rts))

    def _update_break_state(self) -> None:
        self._end._ask("break", _control.on_off(self.break_condition))


class _Pty:
    """A port's settings, less those that a pty refuses."""

    _bytesize = 8
    _parity = PARITY_NONE
    _rs485_mode = None

    def __init__(self, port: Serial) -> None:
        self._whole = port

    def __getattr__(self, name: str) -> object:
        return getattr(self._whole, name)


def _rs485_words(mode: RS485Settings | None) -> list[str]:
    if mode is None:
        return ["off"]
    # As in Linux, RTS is high for sending if both levels are the same.
    level = "low" if mode.rts_level_for_rx and not mode.rts_level_for_tx else "high"
    delays = [_control.time(delay or 0) for delay in (mode.delay_before_tx, mode.delay_before_rx)]
    return [level, *delays, *(["echo"] if mode.loopback else [])]
