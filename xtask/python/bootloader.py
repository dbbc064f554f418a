"""A stand-in for an STM32F103's serial bootloader, after ST's application note AN3155."""

from collections.abc import Callable
from functools import reduce
from operator import xor

START, ACK, NACK = b"\x7f", b"\x79", b"\x1f"
GET, GET_VERSION, GET_ID, READ, WRITE, ERASE = 0x00, 0x01, 0x02, 0x11, 0x31, 0x43

VERSION = 0x22
PRODUCT = 0x0410
FLASH_START, PAGE, PAGES = 0x0800_0000, 1024, 128


class Refusal(Exception):
    """What the bootloader answers with NACK."""


class Bootloader:
    def __init__(self, read: Callable[[int], bytes], write: Callable[[bytes], object]) -> None:
        self.read, self.write = read, write
        # It is not blank, so a write works only after an erase.
        self.flash = bytearray(PAGE * PAGES)
        self.refusals = 0
        self.commands = {
            GET: self._get,
            GET_VERSION: lambda: self.write(bytes([VERSION, 0, 0])),
            GET_ID: lambda: self.write(b"\x01" + PRODUCT.to_bytes(2)),
            READ: self._read,
            WRITE: self._write,
            ERASE: self._erase,
        }

    def serve(self) -> None:
        """Call it once `START` has come. It ends when a read raises an exception."""
        self.write(ACK)
        while True:
            try:
                command = self.commands.get(self._complemented())
                if command is None:
                    raise Refusal
                self.write(ACK)
                command()
                # A read ends with its data.
                if command != self._read:
                    self.write(ACK)
            except Refusal:
                self.refusals += 1
                self.write(NACK)

    def _complemented(self) -> int:
        byte, complement = self.read(2)
        if byte ^ complement != 0xFF:
            raise Refusal
        return byte

    def _checked(self, data: bytes) -> bytes:
        if reduce(xor, data) != self.read(1)[0]:
            raise Refusal
        return data

    def _block(self, count: bytes) -> bytes:
        """`count` is one less than the length, and is part of the checksum."""
        return self._checked(count + self.read(count[0] + 1))[1:]

    def _offset(self) -> int:
        offset = int.from_bytes(self._checked(self.read(4))) - FLASH_START
        if offset not in range(len(self.flash)):
            raise Refusal
        return offset

    def _get(self) -> None:
        self.write(bytes([len(self.commands), VERSION, *self.commands]))

    def _read(self) -> None:
        offset = self._offset()
        self.write(ACK)
        count = self._complemented() + 1
        self.write(ACK + self.flash[offset : offset + count])

    def _write(self) -> None:
        offset = self._offset()
        self.write(ACK)
        for place, byte in enumerate(self._block(self.read(1)), offset):
            self.flash[place] &= byte

    def _erase(self) -> None:
        count = self.read(1)
        is_whole = count == b"\xff"
        if is_whole and self.read(1) != b"\x00":
            raise Refusal
        for page in range(PAGES) if is_whole else self._block(count):
            self.flash[page * PAGE : (page + 1) * PAGE] = b"\xff" * PAGE
