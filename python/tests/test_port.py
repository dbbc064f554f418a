"""A URL opens a whole port."""

import select
import socket
import termios
import threading
import time

import pytest
import serial
from serial.rs485 import RS485Settings

import startbit

EVERY_BYTE = bytes(range(256))


@pytest.mark.parametrize("stopbits", serial.Serial.STOPBITS)
@pytest.mark.parametrize("parity", serial.Serial.PARITIES)
@pytest.mark.parametrize("bytesize", serial.Serial.BYTESIZES)
def test_every_format_carries_its_bits(serial_cable, connect, bytesize, parity, stopbits):
    a, b = connect(bytesize=bytesize, parity=parity, stopbits=stopbits)
    a.write(EVERY_BYTE)
    assert b.read(256) == bytes(byte % 2**bytesize for byte in EVERY_BYTE)
    counters = serial_cable.b.counters()
    assert (counters.parity_errors, counters.framing_errors) == (0, 0)


@pytest.mark.parametrize(
    ("parity", "heard"),
    [("E", b"\x03\x81"), ("O", b"\x83\x01"), ("M", b"\x83\x81"), ("S", b"\x03\x01")],
)
def test_the_parity_bit_is_on_the_wire(connect, parity, heard):
    a, b = connect()
    a.bytesize, a.parity = 7, parity
    a.write(b"\x03\x01")
    assert b.read(2) == heard


def test_the_format_outlasts_other_settings(connect):
    a, b = connect(bytesize=7, parity="E")
    a.timeout, a.baudrate, b.baudrate = 5, 250000, 250000
    a.write(b"\xff\x01")
    assert b.read(2) == b"\x7f\x01"
    assert (a.bytesize, a.parity) == (7, "E")


def test_different_rates_garble(serial_cable, connect):
    a, b = connect(9600)
    a.baudrate = 4800
    a.write(b"\x80")
    assert b.read(1) != b"\x80"
    assert serial_cable.b.counters().received > 0


@pytest.mark.parametrize(("baudrate", "stopbits"), [(300, 1), (300, 2), (345, 1)])
def test_flush_lasts_until_the_last_stop_bit(connect, baudrate, stopbits):
    a, _ = connect(baudrate, parity="E", stopbits=stopbits)
    start = time.monotonic()
    a.write(b"0123456789")
    a.flush()
    assert time.monotonic() - start >= 10 * (10 + stopbits) / baudrate * 0.995
    assert a.out_waiting == 0


def test_a_new_rate_after_flush_spares_what_was_written(connect):
    a, b = connect(1200)
    a.write(b"go faster")
    a.flush()
    a.baudrate = 115200
    assert b.read(9) == b"go faster"


def test_what_was_written_before_close_keeps_its_format(connect):
    a, b = connect(9600, bytesize=7, parity="M")
    b.bytesize, b.parity = 8, "N"
    a.write(b"\x01" * 200)
    a.close()
    assert b.read(200) == b"\x81" * 200


def test_flush_ignores_the_default_timeout_of_sockets(connect):
    a, b = connect(300)
    a.write(b"slow")
    socket.setdefaulttimeout(0.001)
    try:
        a.flush()
    finally:
        socket.setdefaulttimeout(None)
    assert b.read(4) == b"slow"


def test_modem_lines_cross(connect):
    a, b = connect()
    assert (b.cts, b.dsr, b.cd, b.ri) == (True, True, True, False)
    a.rts = False
    assert (b.cts, b.dsr, b.cd) == (False, True, True)
    a.rts, a.dtr = True, False
    assert (b.cts, b.dsr, b.cd) == (True, False, False)
    assert (a.cts, a.dsr, a.cd) == (True, True, True)


def test_lines_follow_close_and_open(connect, until):
    a, b = connect()
    a.close()
    until(lambda: not b.dsr and not b.cts)
    a.dtr = False
    a.open()
    assert (b.cts, b.dsr) == (True, False)


def test_send_break(serial_cable, connect):
    a, b = connect()
    start = time.monotonic()
    a.write(b"<")
    a.send_break(0.4)
    assert time.monotonic() - start >= 0.4
    a.write(b">")
    assert b.read(3) == b"<\0>"
    assert serial_cable.b.counters().breaks == 1


def test_break_condition(serial_cable, connect):
    a, b = connect()
    a.break_condition = True
    assert b.read(1) == b"\0"
    a.break_condition = False
    a.write(b"x")
    assert b.read(1) == b"x"
    assert serial_cable.b.counters().breaks == 1


@pytest.fixture
def held(connect):
    """Two ports, of which the second holds the first back."""
    a, b = connect()
    b.rts, a.rtscts = False, True
    return a, b


def test_write_timeout(held):
    a, _ = held
    a.write_timeout = 0.1
    with pytest.raises(serial.SerialTimeoutException):
        a.write(bytes(1_000_000))


def test_out_waiting_and_reset_output_buffer(held):
    a, b = held
    a.write(b"x" * 1000)
    assert 1000 - 128 <= a.out_waiting <= 1000  # Less what the FIFO has.
    in_fifo = 1000 - a.out_waiting
    a.reset_output_buffer()
    assert a.out_waiting == 0
    b.rts = True
    a.write(b".")
    assert b.read_until(b".") == b"x" * in_fifo + b"."


def test_a_flush_that_waits_leaves_the_port_to_other_threads(held):
    a, b = held
    a.write(b"held")
    flush = threading.Thread(target=a.flush)
    flush.start()
    flush.join(0.2)
    assert flush.is_alive()
    assert not a.cts
    b.rts = True
    flush.join()
    assert b.read(4) == b"held"


def test_xon_and_xoff(connect):
    a, b = connect()
    a.xonxoff = True
    b.write(serial.XOFF + b".")
    assert a.read(1) == b"."
    a.write_timeout = 0.2
    with pytest.raises(serial.SerialTimeoutException):
        a.write(bytes(1_000_000))
    assert b.in_waiting == 0
    b.write(serial.XON)
    a.write_timeout = None
    a.write(b"\0")
    assert b.read(1) == b"\0"


@pytest.mark.parametrize("level", [True, False])
def test_rs485_mode_steers_rts(connect, until, level):
    a, b = connect(300)
    a.rs485_mode = RS485Settings(rts_level_for_tx=level, rts_level_for_rx=not level)
    assert b.cts != level
    a.write(bytes(4000))  # It takes minutes.
    until(lambda: b.cts == level)
    a.reset_output_buffer()
    a.flush()
    until(lambda: b.cts != level)
    a.rs485_mode = None
    assert b.cts


def test_rs485_mode_delays_the_data(connect):
    a, b = connect()
    a.rs485_mode = RS485Settings(delay_before_tx=0.1)
    start = time.monotonic()
    a.write(b"x")
    assert b.read(1) == b"x"
    assert time.monotonic() - start >= 0.1


@pytest.mark.serial_cable(wiring="a.tx-a.rx-b.rx")
def test_rs485_loopback(connect):
    a, b = connect()
    for loopback, data in (False, b"1"), (True, b"2"):
        a.rs485_mode = RS485Settings(loopback=loopback)
        a.write(data)
        a.flush()
    assert (a.read(1), b.read(2)) == (b"2", b"12")


def test_select_in_waiting_and_reset_input_buffer(connect, until):
    a, b = connect()
    a.write(b"old")
    assert select.select([b], [], [])[0] == [b]
    until(lambda: b.in_waiting == 3)
    b.reset_input_buffer()
    a.write(b"new")
    assert b.read(3) == b"new"


def test_cancel_read(connect):
    a, _ = connect(timeout=None)
    threading.Timer(0.05, a.cancel_read).start()
    assert a.read(1) == b""


def test_the_port_is_named_by_its_url(serial_cable, connect):
    a, _ = connect()
    a.set_low_latency_mode(True)
    assert a.port == a.name == a.portstr == serial_cable.a.url


def test_the_path_is_a_device_with_the_far_ends_format(serial_cable):
    with (
        serial.Serial(serial_cable.a.path, 9600) as a,
        serial.serial_for_url(serial_cable.b.url, 9600, 7, "E") as b,
    ):
        assert termios.tcgetattr(a)[4] == termios.B9600
        b.write(b"hello")
        assert a.read(5) == b"hello"


USES = [
    lambda port: port.flush(),
    lambda port: port.reset_output_buffer(),
    lambda port: port.send_break(),
    lambda port: port.out_waiting,
    lambda port: port.cts,
    lambda port: port.read(),
    lambda port: port.write(b"x"),
]


@pytest.mark.parametrize("use", USES)
def test_a_closed_port_refuses(serial_cable, use):
    with pytest.raises(serial.PortNotOpenError):
        use(serial.serial_for_url(serial_cable.a.url, do_not_open=True))


@pytest.mark.parametrize("use", USES)
def test_a_port_fails_without_its_cable(serial_cable, connect, use):
    a, _ = connect()
    serial_cable.close()
    with pytest.raises(serial.SerialException):
        use(a)


def test_a_flush_that_waits_fails_when_the_cable_stops(serial_cable, held):
    a, _ = held
    a.write(b"held")
    closing = threading.Timer(0.1, serial_cable.close)
    closing.start()
    with pytest.raises(startbit.CableError):
        a.flush()
    closing.join()


def test_a_wrong_url_does_not_open(serial_cable, tmp_path):
    with pytest.raises(serial.SerialException, match="could not open port startbit://"):
        serial.serial_for_url(f"startbit://{tmp_path}/a")
    port = serial.serial_for_url(serial_cable.a.url, do_not_open=True)
    port.port = serial_cable.a.path
    with pytest.raises(serial.SerialException, match="is not a startbit:// URL"):
        port.open()
