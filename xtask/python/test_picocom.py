"""picocom at one end, and a device at the other."""

import os
import unittest
from contextlib import contextmanager
from io import FileIO

import serial

from rig import PATIENCE, cable, receive, running, send


class Picocom(unittest.TestCase):
    @contextmanager
    def picocom(self, subject, *options):
        """Runs it on `a`, and gives its user's terminal. Leaves it by Ctrl-A Ctrl-X."""
        master, slave = os.openpty()
        with (
            FileIO(master, "r+") as terminal,
            FileIO(slave, "r+"),
            running(["picocom", *options, subject.a], slave, slave, slave, subject.folder) as child,
        ):
            shown = b""
            while not shown.endswith(b"Terminal ready\r\n"):
                shown += receive(terminal, 1)
            yield terminal
            send(terminal, b"\x01\x18")
            self.assertEqual(child.wait(PATIENCE), 0)

    def test_keys_go_out_and_answers_are_shown_in_one_session_after_another(self):
        with cable("pty", "pty") as subject, serial.Serial(subject.b, timeout=PATIENCE) as device:
            for baud in 9600, 230400:
                device.baudrate = baud
                with self.picocom(subject, "--baud", str(baud)) as terminal:
                    send(terminal, b"AT\r")
                    self.assertEqual(device.read(3), b"AT\r")
                    device.write(b"OK\r\n")
                    self.assertEqual(receive(terminal, 4), b"OK\r\n")
            self.assertNotIn("differ", subject.stop())

    def test_the_wrong_rate_shows_garbage(self):
        with (
            cable("pty", "pty") as subject,
            serial.Serial(subject.b, 9600) as device,
            self.picocom(subject, "--baud", "19200") as terminal,
        ):
            device.write(b"\xff")
            self.assertEqual(receive(terminal, 1), b"\xfe")
            subject.wait_for_log("a has 19200 8N1, and b has 9600 8N1")
