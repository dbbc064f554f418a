"""The cable's pace, its cost and its rest, beside a socat pair. Run it with `cargo xtask pace`."""

import os
import sys
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, suppress
from dataclasses import dataclass

import call_cost
from rig import KINDS, Subject, cable, socat
from traffic import HELD, bring_to, exchange
from whole import whole

# Two ptys, with the programs under `-- COMMAND`.
WHOLE = "whole"
ALL_KINDS = (*KINDS, WHOLE)

MOST_PACE_ERROR = 0.01
MOST_CPU = 0.10

# A busy machine can leave the line without data. A fault in the cable spoils every try.
TRIES = 3
# A busy host inflates a guest's CPU time for many seconds on end, and never lowers it.
CPU_TRIES = 15

BUSY_SECONDS = 1.5
SETTLING_SECONDS = 1.5
IDLE_SECONDS = 5.0

# Each line's verdict goes with its text.
Rows = Iterator[tuple[str, bool]]


@dataclass(frozen=True)
class Line:
    baud: int
    kind: str = "pty"
    format: str = "8N1"

    def rate(self) -> float:
        """Characters a second."""
        data, parity, stop = tuple(self.format)
        return self.baud / (1 + int(data) + (parity != "N") + int(stop))


LINES = [
    *(Line(baud) for baud in (1200, 9600, 115_200, 921_600, 3_000_000)),
    Line(115_200, format="8E2"),
    Line(3_000_000, "tcp"),
    Line(3_000_000, "rfc2217"),
    *(Line(baud, WHOLE) for baud in (1200, 9600, 115_200, 921_600, 3_000_000)),
    Line(115_200, WHOLE, "8E2"),
]


def start(kind: str, *options: str, settings: str = "") -> AbstractContextManager[Subject]:
    """A cable with two ends of one kind."""
    if kind == WHOLE:
        return whole(" ".join([f"cable pty:a{settings} pty:b{settings}", *options]))
    return cable(kind + settings, kind + settings, *options)


def pace_row(name: str, line: Line, clock_error: float = 0.0) -> tuple[str, bool]:
    """Shows the direction that is further from the line's pace."""
    settings = f",baud={line.baud},format={line.format}"
    tries, met = 0, False
    while tries < TRIES and not met:
        with start(line.kind, f"--clock-error={clock_error:%}", settings=settings) as subject:
            rates = subject.call(exchange, round(line.rate() * BUSY_SECONDS))
        error = max((rate / line.rate() - 1 for rate in rates), key=abs)
        tries, met = tries + 1, abs(error - clock_error) <= MOST_PACE_ERROR
    cells = f"{line.rate():12.1f}{line.rate() * (1 + error):14.1f}{error:+10.3%}{tries:7}"
    return f"{name:18}{line.baud:9} {line.format}{cells}", met


def pace() -> Rows:
    yield f"{'pace':18}{'line':>13}{'bytes/s':>12}{'measured':>14}{'error':>10}{'tries':>7}", True
    for line in LINES:
        yield pace_row(f"cable, {line.kind}", line)
    # A control: the method must see a clock that is known to be wrong.
    yield pace_row("cable, 2% slow", Line(115_200), -0.02)
    with socat() as subject:
        rate = min(exchange(subject, 4 << 20))
    yield f"{'socat, pty':18}{'any':>13}{'':12}{rate:14.1f}", True


def cpu_share(starting: AbstractContextManager[Subject], fed: bool) -> float:
    rate = Line(115_200).rate()
    with starting as subject:
        cpu, began = subject.cpu_seconds(), time.perf_counter()
        subject.call(exchange, round(rate * BUSY_SECONDS), rate if fed else None)
        return (subject.cpu_seconds() - cpu) / (time.perf_counter() - began)


def cpu_row(kind: str, fed: bool) -> tuple[str, bool]:
    tries, met = 0, False
    while tries < CPU_TRIES and not met:
        share = cpu_share(start(kind), fed)
        tries, met = tries + 1, 0 < share < MOST_CPU
    written = "every 1 ms" if fed else "all at once"
    return f"{'cable, ' + kind:18}{written:16}{share:10.1%}{tries:7}", met


def cpu() -> Rows:
    yield f"\n{'CPU at 115200':18}{'written':16}{'of a core':>10}{'tries':>7}", True
    for kind, fed in [*((kind, False) for kind in ALL_KINDS), ("pty", True), (WHOLE, True)]:
        yield cpu_row(kind, fed)
    yield f"{'socat, pty':18}{'every 1 ms':16}{cpu_share(socat(), True):10.1%}", True


def idle() -> Rows:
    """All subjects rest at once. One that spins need never leave its core, so CPU counts too."""
    states = ("unused", "attached", "left", "stalled")
    yield f"\n{f'wake-ups in {IDLE_SECONDS:.0f} s':18}" + "".join(f"{s:>10}" for s in states), True
    with HELD, ExitStack() as stack:
        subjects = {}
        for kind in (*ALL_KINDS, "socat"):
            for state in states:
                # Without pacing, the queues of a stalled cable fill at once.
                options = ["--instant"] if state == "stalled" else []
                starting = socat() if kind == "socat" else start(kind, *options)
                subjects[kind, state] = stack.enter_context(starting)
                subjects[kind, state].call(bring_to, state)

        def sample() -> dict[tuple[str, str], tuple[int, float]]:
            return {key: (one.switches(), one.cpu_seconds()) for key, one in subjects.items()}

        time.sleep(SETTLING_SECONDS)
        before = sample()
        time.sleep(IDLE_SECONDS)
        after = sample()
    for kind in (*ALL_KINDS, "socat"):
        keys = [(kind, state) for state in states]
        cells = "".join(f"{after[key][0] - before[key][0]:10}" for key in keys)
        name = "socat, pty" if kind == "socat" else f"cable, {kind}"
        yield f"{name:18}{cells}", kind == "socat" or all(after[key] == before[key] for key in keys)


def main() -> int:
    # The top rates need a good part of a core, which a crowded machine gives only by priority.
    with suppress(PermissionError):
        os.nice(-15)
    missed = 0
    for table in pace, cpu, idle, call_cost.table:
        for text, met in table():
            print(text if met else f"{text}  MISSED", flush=True)
            missed += not met
    print(f"\nload average {os.getloadavg()[0]:.1f} on {os.cpu_count()} cores")
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())
