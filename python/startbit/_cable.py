"""A cable, from its start to its end."""

from __future__ import annotations

import logging
import os

from . import _control, _options
from ._end import End
from ._options import EndOptions
from ._process import Process


class Cable:
    """Two serial ports, `a` and `b`, joined by a cable that runs until `close`.

    The options are those of `startbit cable`.

    Args:
        instant: Move data as fast as possible, and not at the line's pace.
        wiring: `null-modem` (the default), `three-wire`, `straight`, or pin by pin.
        bit_errors: The chance that a bit flips.
        drop: The chance that a character vanishes.
        clock_error: How fast a's clock is, as a fraction: -0.03 is 3% slow.
        unplug: When to pull the cable out and put it back, again and again, as in `2s..8s,500ms`.
        hang_up: Let `unplug` take the ports from their programs, as pulling a USB adapter does.
        seed: The seed of all that is random.
        monitor: Show the data, errors and line changes in `log`.
        vcd: A file in which to record the chips' pins.
        a: The options of the end `a`.
        b: The options of the end `b`.

    Raises:
        CableError: If the cable cannot start.
    """

    def __init__(
        self,
        *,
        instant: bool = False,
        wiring: str | None = None,
        bit_errors: float | None = None,
        drop: float | None = None,
        clock_error: float | None = None,
        unplug: str | None = None,
        hang_up: bool = False,
        seed: int | None = None,
        monitor: bool = False,
        vcd: str | os.PathLike[str] | None = None,
        a: EndOptions | None = None,
        b: EndOptions | None = None,
    ) -> None:
        flags = _options.flags(
            instant=instant,
            wiring=wiring,
            bit_errors=bit_errors,
            drop=drop,
            clock_error=None if clock_error is None else f"{clock_error:%}",
            unplug=unplug,
            hang_up=hang_up,
            seed=seed,
            monitor=monitor,
            vcd=None if vcd is None else os.path.abspath(vcd),
            control=_control.SOCKET,
        )
        self._process = Process([_options.end("a", a), _options.end("b", b), *flags])
        self.a = End(self._process.folder, "a")
        self.b = End(self._process.folder, "b")

    def __enter__(self) -> Cable:  # noqa: PYI034, since `Self` needs Python 3.11
        return self

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        self.close()
        if failure:
            logging.getLogger("startbit").warning("the cable's log:\n%s", self.log.rstrip())

    @property
    def log(self) -> str:
        """What the cable has said so far. After `close` it is complete, and ends with totals."""
        return self._process.log()

    def unplug(self) -> None:
        """Pulls the cable out. The modem lines go off, and data is lost."""
        _control.ask(self._process.folder, "unplug")

    def plug_in(self) -> None:
        """Puts the cable back."""
        _control.ask(self._process.folder, "plug")

    def close(self) -> None:
        """Stops the cable at once and removes its ports. Raises `CableError` if it has failed."""
        self._process.stop()
