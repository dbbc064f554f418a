"""picocom at one end, and a device at the other."""

import os
import time
import unittest
from contextlib import contextmanager
from io import FileIO

import serial

from counts import counts
from rig import PATIENCE, cable, receive, running, send, wait_until
from whole import under

# Each is Ctrl-A and then another control key: T, G, P and backslash.
TOGGLE_DTR, TOGGLE_RTS, PULSE_DTR, BREAK = b"\x01\x14", b"\x01\x07", b"\x01\x10", b"\x01\x1c"


class Case(unittest.TestCase):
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


class PlainPty(Case):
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


class WholePort(Case):
    @contextmanager
    def session(self, ends, *options):
        with (
            serial.Serial(ends.b, timeout=PATIENCE) as device,
            self.picocom(ends, *options) as terminal,
        ):
            wait_until(lambda: device.dsr and device.cts, "the opening to raise DTR and RTS")
            yield terminal, device

    @under("cable pty:a pty:b")
    def test_the_toggle_keys_move_one_line_each_and_leaving_drops_both(self, ends):
        def assert_sees(*lines):
            wait_until(
                lambda: (device.dsr, device.cd, device.cts) == lines, f"DSR, DCD, CTS {lines}"
            )

        with serial.Serial(ends.b) as device:
            with self.picocom(ends) as terminal:
                assert_sees(True, True, True)
                for key, dtr, rts in (
                    (TOGGLE_DTR, False, True),
                    (TOGGLE_RTS, False, False),
                    (TOGGLE_DTR, True, False),
                    (TOGGLE_RTS, True, True),
                ):
                    send(terminal, key)
                    assert_sees(dtr, dtr, rts)
            assert_sees(False, False, False)

    @under("cable pty:a pty:b")
    def test_the_pulse_key_drops_dtr_once(self, ends):
        with self.session(ends) as (terminal, device):
            before = counts(device)
            send(terminal, PULSE_DTR + b"!")
            self.assertEqual(device.read(1), b"!")
            self.assertEqual(counts(device) - before, {"dsr": 2, "dcd": 2, "rx": 1})
            self.assertTrue(device.dsr)

    @under("cable pty:a pty:b")
    def test_the_break_key_sends_one_break_of_a_quarter_second(self, ends):
        with self.session(ends) as (terminal, device):
            began = time.monotonic()
            send(terminal, BREAK + b"!")
            self.assertEqual(device.read(2), b"\0!")
            self.assertGreater(time.monotonic() - began, 0.25)
            self.assertEqual(counts(device)["brk"], 1)

    @under("cable pty:a pty:b")
    def test_7e1_puts_its_parity_in_the_eighth_bit(self, ends):
        with self.session(ends, "--databits", "7", "--parity", "e") as (terminal, device):
            send(terminal, b"AC")
            self.assertEqual(device.read(2), b"\x41\xc3")
            device.write(b"\x41\xc3")
            self.assertEqual(receive(terminal, 2), b"AC")
            ends.wait_for_log("a has 9600 7E1, and b has 9600 8N1")

            device.bytesize, device.parity = 7, "E"
            send(terminal, b"AC")
            self.assertEqual(device.read(2), b"AC")
            self.assertEqual(counts(device)["parity"], 0)
