"""An unmodified pyserial at both ends."""

import time
import unittest
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import serial

from rig import PATIENCE, cable, wait_until

EVERY_BYTE = bytes(range(256))
SEVEN_E_ONE = {"baudrate": 9600, "bytesize": 7, "parity": "E"}

# How long to watch for what must not come. A slow machine cannot fail such a check.
QUIET = 0.3


def open_port(address, baudrate=115200, **settings):
    return serial.serial_for_url(address, baudrate, timeout=PATIENCE, **settings)


@contextmanager
def ports(a, b, **settings):
    with (
        cable(a, b) as subject,
        open_port(subject.a, **settings) as first,
        open_port(subject.b, **settings) as second,
    ):
        yield subject, first, second


class Case(unittest.TestCase):
    def assert_carries(self, source, sink, data):
        with ThreadPoolExecutor() as pool:
            reading = pool.submit(sink.read, len(data))
            source.write(data)
            self.assertEqual(reading.result(), data)

    def assert_silent(self, port):
        time.sleep(QUIET)
        self.assertEqual(port.in_waiting, 0)


class EitherKind:
    """What works the same over a pty and over RFC 2217."""

    def test_every_byte_goes_both_ways_at_once(self):
        with ports(self.kind, self.kind) as (subject, a, b):
            a.write(EVERY_BYTE * 8)
            b.write(EVERY_BYTE[::-1] * 8)
            self.assertEqual(b.read(2048), EVERY_BYTE * 8)
            self.assertEqual(a.read(2048), EVERY_BYTE[::-1] * 8)
            self.assertIn("total a>b: sent 2048, received 2048\n", subject.stop())

    def test_data_is_never_faster_than_the_rate_that_is_set(self):
        with ports(self.kind, self.kind) as (subject, a, b):
            for baud in 1200, 31250, 1_000_000:
                a.baudrate = b.baudrate = baud
                data = (EVERY_BYTE * 40)[: baud // 100]
                began = time.monotonic()
                self.assert_carries(a, b, data)
                self.assertGreater(time.monotonic() - began, (len(data) - 1) * 10 / baud)
            self.assertNotIn("differ", subject.stop())

    def test_a_mismatch_gives_the_garbage_of_a_real_line_and_a_log_line(self):
        with ports(self.kind, self.kind, baudrate=9600) as (subject, a, b):
            b.baudrate = 19200
            a.write(b"\xff")
            # The start bit lasts for two of the receiver's bits.
            self.assertEqual(b.read(1), b"\xfe")
            subject.wait_for_log("a has 9600 8N1, and b has 19200 8N1")
            b.baudrate = 9600
            self.assert_carries(a, b, b"better")

    def test_7e1_puts_its_parity_in_the_eighth_bit_and_can_be_reopened(self):
        with (
            cable(self.seven_e_one, self.eight_n_one) as subject,
            open_port(subject.b, 9600) as b,
        ):
            for _ in range(3):
                with open_port(subject.a, **SEVEN_E_ONE) as a:
                    a.write(b"AC")
                    self.assertEqual(b.read(2), b"\x41\xc3")
                    a.timeout = PATIENCE + 1  # This sends all settings again.
                    b.write(b"\x41\xc3")
                    self.assertEqual(a.read(2), b"AC")

    def test_purged_input_is_gone(self):
        with ports(self.kind, self.kind) as (_, a, b):
            a.write(b"stale")
            wait_until(lambda: b.in_waiting == 5, "the data")
            b.reset_input_buffer()
            self.assert_silent(b)
            self.assert_carries(a, b, b"fresh")

    def test_hardware_flow_control_holds_data_while_rts_is_off(self):
        with (
            cable(self.kind, "rfc2217") as subject,
            open_port(subject.a, rtscts=True) as a,
            open_port(subject.b) as b,
        ):
            b.rts = False
            a.write(EVERY_BYTE)
            self.assert_silent(b)
            b.rts = True
            self.assertEqual(b.read(256), EVERY_BYTE)

    def test_rts_is_ignored_without_flow_control(self):
        with ports(self.kind, "rfc2217") as (_, a, b):
            b.rts = False
            self.assert_carries(a, b, EVERY_BYTE)

    def test_opening_and_closing_show_as_carrier(self):
        with cable(self.kind, "rfc2217") as subject, open_port(subject.b) as b:
            self.assertFalse(b.cd)
            with open_port(subject.a):
                wait_until(lambda: b.cd, "DCD to rise")
            wait_until(lambda: not b.cd, "DCD to fall")


class Pty(EitherKind, Case):
    kind = "pty"
    seven_e_one = "pty,format=7E1"
    eight_n_one = "pty,format=8N1"

    def test_a_plain_pty_with_no_format_takes_that_of_the_other_end(self):
        with ports("rfc2217", "pty", **SEVEN_E_ONE) as (subject, a, b):
            self.assert_carries(a, b, b"AC")
            self.assert_carries(b, a, b"AC")
            self.assertNotIn("errors", subject.stop())


class Rfc2217(EitherKind, Case):
    kind = seven_e_one = eight_n_one = "rfc2217"

    def test_modem_lines_are_crossed(self):
        def assert_sees(port, **lines):
            wait_until(lambda: all(getattr(port, name) == lines[name] for name in lines), lines)

        with ports("rfc2217", "rfc2217") as (_, a, b):
            for source, sink in (a, b), (b, a):
                for dtr, rts in (False, True), (False, False), (True, False), (True, True):
                    source.dtr, source.rts = dtr, rts
                    assert_sees(sink, dsr=dtr, cd=dtr, cts=rts, ri=False)

    def test_purged_output_is_never_sent_and_is_logged(self):
        with ports("rfc2217", "rfc2217") as (subject, a, b):
            a.rtscts, b.rts = True, False
            a.write(b"stale")
            a.reset_output_buffer()
            b.rts = True
            self.assert_carries(a, b, b"fresh")
            subject.wait_for_log("a: dropped 5 bytes unsent")

    def test_a_break_reads_as_one_zero_between_its_neighbours(self):
        with ports("rfc2217", "rfc2217") as (subject, a, b):
            a.write(b"<")
            a.send_break(0.01)
            a.write(b">")
            self.assertEqual(b.read(3), b"<\0>")
            self.assertIn("breaks 1", subject.stop())


class Socket(Case):
    def test_a_tcp_end_takes_the_settings_of_the_other(self):
        with (
            cable("rfc2217", "tcp") as subject,
            open_port(subject.b) as b,
            open_port(subject.a, **SEVEN_E_ONE) as a,
        ):
            self.assert_carries(a, b, b"there")
            self.assert_carries(b, a, b"and back")
