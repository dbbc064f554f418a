"""What a port's driver has counted. Unlike a look at the lines, it misses no short pulse."""

import fcntl
import struct
import termios
from collections import Counter
from io import IOBase

NAMES = ("cts", "dsr", "rng", "dcd", "rx", "tx", "frame", "overrun", "parity", "brk")

# Linux's `struct serial_icounter_struct`.
LAYOUT = struct.Struct("20i")


def counts(port: IOBase) -> Counter[str]:
    answer = fcntl.ioctl(port, termios.TIOCGICOUNT, bytes(LAYOUT.size))
    return Counter(dict(zip(NAMES, LAYOUT.unpack(answer), strict=False)))
