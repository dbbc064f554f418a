"""stm32flash at its default 57600 8E1, and a stand-in for a board at the other end."""

import random
import re
import select
import subprocess
import termios
import unittest
from contextlib import contextmanager, suppress

import serial

from bootloader import FLASH_START, START, Bootloader
from counts import counts
from rig import PATIENCE, Failure, attach, running, wait_until
from whole import under

CONTROL_CHARACTERS = 6


class Board:
    """Its bootloader serves one run of stm32flash after another."""

    def __init__(self, ends, port):
        self.ends, self.port = ends, port
        self.bootloader = Bootloader(self.read, port.write)
        self.child = None
        # Its inputs, and how often they had changed, when the first byte came.
        self.at_start = None

    def read(self, count):
        def has_come():
            return select.select([self.port], [], [], 0.05)[0]

        wait_until(lambda: has_come() or self.child.poll() is not None, "a byte, or the end")
        if not has_come():
            raise EOFError
        return self.port.read(count)

    def stm32flash(self, *options):
        """Returns what it has printed. It must succeed."""
        folder, said = self.ends.folder, self.ends.folder / "said"
        command = ["stm32flash", *options, self.ends.a]
        with attach(self.ends.a) as its_port, said.open("wb") as file:
            termios.tcflow(its_port, termios.TCOOFF)
            with running(command, None, file.fileno(), subprocess.STDOUT, folder) as self.child:
                self.make_patient(its_port)
                termios.tcflow(its_port, termios.TCOON)
                with suppress(EOFError):
                    if (first := self.read(1)) != START:
                        raise Failure(f"it began with {first}")
                    self.at_start = {"dsr": self.port.dsr, "cts": self.port.cts}, counts(self.port)
                    self.bootloader.serve()
                if self.child.wait(PATIENCE):
                    raise Failure(f"{command} failed:\n{said.read_text()}")
        return said.read_text()

    def make_patient(self, its_port):
        """It waits 0.5 s for an answer, which a busy machine can take, and has no option for that.

        The timeout is the port's `VTIME`, so that is raised while its first byte is held back.
        """

        def is_set_up():
            return termios.tcgetattr(its_port)[CONTROL_CHARACTERS][termios.VTIME] == 5

        wait_until(is_set_up, "stm32flash to set its port up")
        modes = termios.tcgetattr(its_port)
        modes[CONTROL_CHARACTERS][termios.VTIME] = round(10 * PATIENCE)
        termios.tcsetattr(its_port, termios.TCSANOW, modes)


class Stm32flash(unittest.TestCase):
    @contextmanager
    def board(self, ends):
        with serial.Serial(ends.b, 57600, parity="E", timeout=PATIENCE) as port:
            board = Board(ends, port)
            yield board
            counted = counts(port)
            self.assertEqual((counted["parity"], counted["frame"]), (0, 0))
            self.assertEqual(board.bootloader.refusals, 0)

    @under("cable pty:a pty:b")
    def test_it_identifies_the_chip(self, ends):
        with self.board(ends) as board:
            said = board.stm32flash()
        self.assertIn("57600 8E1", said)
        self.assertRegex(said, r"Version\s+: 0x22")
        self.assertRegex(said, r"Device ID\s+: 0x0410 \(STM32F10xxx Medium-density\)")

    @under("cable pty:a pty:b")
    def test_it_writes_verifies_and_reads_back(self, ends):
        image = random.Random(0).randbytes(5000)
        (ends.folder / "image").write_bytes(image)
        with self.board(ends) as board:
            said = board.stm32flash("-w", "image", "-v")
            self.assertIn(f"Wrote and verified address {FLASH_START + len(image):#010x}", said)
            self.assertTrue(board.bootloader.flash.startswith(image), "the flash differs")
            board.stm32flash("-r", "copy", "-S", f"{FLASH_START:#x}:{len(image)}")
        self.assertTrue((ends.folder / "copy").read_bytes() == image, "the copy differs")

    @under("cable pty:a pty:b --monitor")
    def test_its_entry_sequence_comes_before_its_first_byte(self, ends):
        with self.board(ends) as board:
            # RTS selects the bootloader, and then a pulse of DTR resets the chip.
            board.stm32flash("-i", "-rts,-dtr,dtr")
        lines, counted = board.at_start
        self.assertEqual(lines, {"dsr": True, "cts": False})
        # The first change of each is the opening's.
        self.assertEqual(+counted, {"cts": 2, "dsr": 3, "dcd": 3, "rx": 1})
        ends.wait_for_log("a>b  7f")
        changes = re.findall(r" a +((?:DTR|RTS) \w+)", ends.log().partition("a>b  7f")[0])
        self.assertEqual(changes, ["DTR on", "RTS on", "RTS off", "DTR off", "DTR on"])
