"""What the benchmark's programs do at the ends."""

import select
import time
from contextlib import ExitStack
from dataclasses import dataclass, field
from io import FileIO

from rig import PATIENCE, Ends, Failure, attach, fill, noise, receive, send

HELD = ExitStack()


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


def exchange(ends: Ends, count: int, feed: float | None = None) -> list[float]:
    """Sends `count` bytes each way at once: as fast as they are taken, or `feed` a second.

    Returns each direction's bytes a second.
    """
    with attach(ends.a) as a, attach(ends.b) as b:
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
    return [way.rate() for way in both]


def bring_to(ends: Ends, state: str) -> None:
    """The ports that it opens stay open until `HELD` is closed, or the process ends."""
    if state == "unused":
        return
    a, b = (HELD.enter_context(attach(address)) for address in (ends.a, ends.b))
    for source, sink in (a, b), (b, a):
        send(source, b"?")
        receive(sink, 1)
    if state == "left":
        a.close()
        b.close()
    elif state == "stalled":
        fill(a, noise(16 << 20))
