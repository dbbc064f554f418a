"""One end of a cable, as a test sees it."""

from dataclasses import dataclass
from pathlib import Path

from . import _control

SCHEME = "startbit://"


@dataclass(frozen=True)
class Counters:
    """What one end has sent and received since the cable started."""

    sent: int
    """Characters that its chip was given to send."""
    received: int
    """Characters that its chip received, faulty ones and breaks included."""
    parity_errors: int
    """Those received with wrong parity."""
    framing_errors: int
    """Those received with no stop bit."""
    breaks: int
    """Those that were breaks, which count as neither kind of error."""
    flipped_bits: int
    """Bits that faults flipped in what it sent."""
    dropped: int
    """Characters that it sent, and that were lost to a fault or while unplugged."""
    unsent: int
    """Bytes that its program wrote and then purged."""
    unread: int
    """Characters received that no program was there to read."""
    overruns: int
    """Characters received that its program had no room for, at an end with `overrun`."""
    collisions: int
    """How often it drove a bus together with another end. On a cable, never."""


class End:
    """One of a cable's two ports. Each method returns when it has taken effect."""

    def __init__(self, folder: Path, name: str) -> None:
        self._folder = folder
        self._name = name

    def __repr__(self) -> str:
        return f"<startbit.End {self.url}>"

    @property
    def url(self) -> str:
        """A whole serial port, for `serial.serial_for_url`."""
        return SCHEME + self.path

    @property
    def path(self) -> str:
        """The same port as a device: a plain pty, with no modem lines or parity of its own."""
        return str(self._folder / self._name)

    def spoil_next(self, count: int = 1) -> None:
        """Flips the lowest data bit in the next `count` characters that this end sends."""
        self._ask("spoil", str(count))

    def drop_next(self, count: int = 1) -> None:
        """Makes the next `count` characters that this end sends vanish."""
        self._ask("drop", str(count))

    def send_break(self, duration: float = 0.25) -> None:
        """Sends a break of `duration` seconds, after what this end's program has written."""
        self._ask("break", _control.time(duration))

    def ring(self, on: bool = True) -> None:
        """Turns RI at this end on or off."""
        self._ask("ring", _control.on_off(on))

    def counters(self) -> Counters:
        """What this end has sent and received so far."""
        pairs = (word.split("=") for word in self._ask("counters"))
        return Counters(**{name: int(count) for name, count in pairs})

    def _ask(self, verb: str, *words: str) -> list[str]:
        return _control.ask(self._folder, " ".join([verb, self._name, *words]))
