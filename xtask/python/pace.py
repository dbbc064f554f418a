"""The cable's pace, its cost and its rest, beside a socat pair. Run it with `cargo xtask pace`."""

import os
import select
import sys
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, suppress
from dataclasses import dataclass, field
from io import FileIO

from rig import KINDS, PATIENCE, Failure, Subject, attach, cable, fill, noise, receive, send, socat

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
]


@dataclass
class Direction:
    source: FileIO
    sink: FileIO
    data: bytes
    sent: int = 0
    received: bytearray = field(default_factory=bytearray)
    # The time of each read, and how many bytes had come by then.
    arrivals: list[tuple[float, int]] = field(default_factory=list)

    def rate(self) -> float:
        """The slope between the promptest arrival of the first fifth and that of the last.

        Other work on the machine can make a byte late but never early, so those two are the least
        disturbed. The expected rate plays no part.
        """
        (began, _), (ended, total) = self.arrivals[0], self.arrivals[-1]
        fifth = max(1, len(self.arrivals) // 5)

        def lateness(arrival: tuple[float, int]) -> float:
            return arrival[0] - arrival[1] * (ended - began) / total

        first = min(self.arrivals[:fifth], key=lateness)
        last = min(self.arrivals[-fifth:], key=lateness)
        return (last[1] - first[1]) / (last[0] - first[0]) if last != first else float("inf")


def exchange(subject: Subject, count: int, feed: float | None = None) -> list[Direction]:
    """Sends `count` bytes each way at once: as fast as they are taken, or `feed` a second."""
    with attach(subject.a) as a, attach(subject.b) as b:
        both = [Direction(a, b, noise(count, 1)), Direction(b, a, noise(count, 2))]
        began = progress = time.perf_counter()
        while any(len(way.received) < count for way in both):
            now = time.perf_counter()
            if now > progress + PATIENCE:
                raise Failure(f"only {[len(way.received) for way in both]} of {count} bytes came")
            due = count if feed is None else min(count, int((now - began) * feed))
            sources = [way.source for way in both if way.sent < due]
            readable, writable, _ = select.select([a, b], sources, [], 0.1)
            for way in both:
                if way.sink in readable and (piece := way.sink.read(65536)):
                    progress = time.perf_counter()
                    way.received += piece
                    way.arrivals.append((progress, len(way.received)))
                if way.source in writable:
                    piece = way.data[way.sent : min(due, way.sent + 65536)]
                    way.sent += way.source.write(piece) or 0
            if feed is not None:
                time.sleep(0.001)
    if any(way.received != way.data for way in both):
        raise Failure("the data was changed on its way")
    return both


def pace_row(name: str, line: Line, clock_error: float = 0.0) -> tuple[str, bool]:
    """Shows the direction that is further from the line's pace."""
    end = f"{line.kind},baud={line.baud},format={line.format}"
    tries, met = 0, False
    while tries < TRIES and not met:
        with cable(end, end, f"--clock-error={clock_error:%}") as subject:
            both = exchange(subject, round(line.rate() * BUSY_SECONDS))
        error = max((way.rate() / line.rate() - 1 for way in both), key=abs)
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
        rate = min(way.rate() for way in exchange(subject, 4 << 20))
    yield f"{'socat, pty':18}{'any':>13}{'':12}{rate:14.1f}", True


def cpu_share(start: AbstractContextManager[Subject], fed: bool) -> float:
    rate = Line(115_200).rate()
    with start as subject:
        cpu, began = subject.cpu_seconds(), time.perf_counter()
        exchange(subject, round(rate * BUSY_SECONDS), rate if fed else None)
        return (subject.cpu_seconds() - cpu) / (time.perf_counter() - began)


def cpu_row(kind: str, fed: bool) -> tuple[str, bool]:
    tries, met = 0, False
    while tries < CPU_TRIES and not met:
        share = cpu_share(cable(kind, kind), fed)
        tries, met = tries + 1, 0 < share < MOST_CPU
    written = "every 1 ms" if fed else "all at once"
    return f"{'cable, ' + kind:18}{written:16}{share:10.1%}{tries:7}", met


def cpu() -> Rows:
    yield f"\n{'CPU at 115200':18}{'written':16}{'of a core':>10}{'tries':>7}", True
    for kind, fed in [*((kind, False) for kind in KINDS), ("pty", True)]:
        yield cpu_row(kind, fed)
    yield f"{'socat, pty':18}{'every 1 ms':16}{cpu_share(socat(), True):10.1%}", True


def bring_to(state: str, subject: Subject, stack: ExitStack) -> None:
    if state == "unused":
        return
    a, b = (stack.enter_context(attach(address)) for address in (subject.a, subject.b))
    for source, sink in (a, b), (b, a):
        send(source, b"?")
        receive(sink, 1)
    if state == "left":
        a.close()
        b.close()
    elif state == "stalled":
        fill(a, noise(16 << 20))


def idle() -> Rows:
    """All subjects rest at once. One that spins need never leave its core, so CPU counts too."""
    states = ("unused", "attached", "left", "stalled")
    yield f"\n{f'wake-ups in {IDLE_SECONDS:.0f} s':18}" + "".join(f"{s:>10}" for s in states), True
    with ExitStack() as stack:
        subjects = {}
        for kind in (*KINDS, "socat"):
            for state in states:
                # Without pacing, the queues of a stalled cable fill at once.
                options = ["--instant"] if state == "stalled" else []
                start = socat() if kind == "socat" else cable(kind, kind, *options)
                subjects[kind, state] = stack.enter_context(start)
                bring_to(state, subjects[kind, state], stack)

        def sample() -> dict[tuple[str, str], tuple[int, float]]:
            return {key: (one.switches(), one.cpu_seconds()) for key, one in subjects.items()}

        time.sleep(SETTLING_SECONDS)
        before = sample()
        time.sleep(IDLE_SECONDS)
        after = sample()
    for kind in (*KINDS, "socat"):
        keys = [(kind, state) for state in states]
        cells = "".join(f"{after[key][0] - before[key][0]:10}" for key in keys)
        name = "socat, pty" if kind == "socat" else f"cable, {kind}"
        yield f"{name:18}{cells}", kind == "socat" or all(after[key] == before[key] for key in keys)


def main() -> int:
    # The top rates need a good part of a core, which a crowded machine gives only by priority.
    with suppress(PermissionError):
        os.nice(-15)
    missed = 0
    for table in pace, cpu, idle:
        for text, met in table():
            print(text if met else f"{text}  MISSED", flush=True)
            missed += not met
    print(f"\nload average {os.getloadavg()[0]:.1f} on {os.cpu_count()} cores")
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())
