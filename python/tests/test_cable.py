"""A cable's controls and options."""

import dataclasses
import os
import termios
import time

import pytest
import serial

from startbit import Cable, CableError, EndOptions


def test_unplug_and_plug_in(serial_cable, connect):
    a, b = connect()
    serial_cable.unplug()
    assert not b.dsr
    a.write(b"lost")
    a.flush()
    serial_cable.plug_in()
    assert b.dsr
    a.write(b"back")
    assert b.read(4) == b"back"
    assert serial_cable.a.counters().dropped == 4


def test_spoil_next(serial_cable, connect):
    a, b = connect(parity="E")
    serial_cable.b.spoil_next(2)
    b.write(b"000")
    assert a.read(3) == b"110"
    assert serial_cable.b.counters().flipped_bits == 2
    assert serial_cable.a.counters().parity_errors == 2


def test_drop_next(serial_cable, connect):
    a, b = connect()
    serial_cable.a.drop_next(2)
    a.write(b"hello")
    assert b.read(3) == b"llo"


def test_send_break(serial_cable, connect):
    _, b = connect()
    serial_cable.a.send_break(0.01)
    assert serial_cable.b.counters().breaks == 1
    assert b.read(1) == b"\0"


def test_ring(serial_cable, connect):
    a, b = connect()
    serial_cable.b.ring()
    assert (a.ri, b.ri) == (False, True)
    serial_cable.b.ring(False)
    assert not b.ri


def test_counters(serial_cable, connect):
    a, b = connect()
    a.write(b"ping?")
    b.write(b"ok")
    assert (a.read(2), b.read(5)) == (b"ok", b"ping?")
    counters = serial_cable.a.counters()
    counts = {name: count for name, count in dataclasses.asdict(counters).items() if count}
    assert counts == {"sent": 5, "received": 2}
    with pytest.raises(dataclasses.FrozenInstanceError):
        counters.sent = 0


def test_a_refusal_has_the_cables_words(serial_cable):
    with pytest.raises(CableError, match="`-1` is not a count"):
        serial_cable.a.drop_next(-1)


@pytest.mark.serial_cable(instant=True)
def test_instant(connect):
    a, b = connect(50)
    a.write(bytes(2000))  # At the line's pace, this would outlast the timeout six times.
    assert b.read(2000) == bytes(2000)


@pytest.mark.serial_cable(wiring="three-wire")
def test_wiring(connect):
    a, _ = connect()
    assert (a.cts, a.dsr) == (False, False)


def carry(data, **options):
    """What arrives over a cable with these options."""
    with (
        Cable(**options) as cable,
        serial.serial_for_url(cable.a.url, 115200) as a,
        serial.serial_for_url(cable.b.url, 115200) as b,
    ):
        a.write(data)
        a.flush()
        return b.read(cable.b.counters().received)


def test_drop_follows_the_seed():
    data = bytes(range(200))
    first, again, other = (carry(data, drop=0.5, seed=seed) for seed in (1, 1, 0))
    assert first == again != other
    assert 50 < len(first) < 150


@pytest.mark.parametrize(
    ("options", "is_whole"),
    [
        ({"bit_errors": 0}, True),
        ({"bit_errors": 0.05}, False),
        ({"clock_error": 0.01}, True),
        ({"clock_error": -0.09}, False),
    ],
)
def test_noise(options, is_whole):
    data = bytes(range(200))
    assert (carry(data, **options) == data) == is_whole


@pytest.mark.serial_cable(unplug="500ms,10ms", hang_up=True)
def test_hang_up_takes_the_port(serial_cable):
    # pyserial lets the second through if the port goes while it is being opened.
    errors = serial.SerialException, termios.error
    with pytest.raises(errors), serial.serial_for_url(serial_cable.a.url) as a:
        a.read()


@pytest.mark.serial_cable(b=EndOptions(wait=True, baud=1200, format="7E1"))
def test_wait_with_a_rate_and_a_format(serial_cable):
    with serial.serial_for_url(serial_cable.a.url, 1200, 7, "E") as a:
        a.write(b"early\n")
        time.sleep(0.2)
        with open(os.open(serial_cable.b.path, os.O_RDONLY | os.O_NOCTTY), "rb") as b:
            assert b.readline() == b"early\n"


@pytest.mark.serial_cable(b=EndOptions(overrun=True))
def test_overrun(serial_cable, connect):
    a, _ = connect(3_000_000)
    a.write(bytes(200_000))
    a.flush()
    assert serial_cable.b.counters().overruns > 0


def test_vcd_is_relative_to_the_callers_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    carry(b"U", vcd="pins.vcd")
    changes = (tmp_path / "pins.vcd").read_text().partition("$enddefinitions")[2]
    assert changes.count("\n#") >= 10


@pytest.mark.serial_cable(monitor=True)
def test_the_log_grows_and_ends_with_totals(serial_cable, connect, until):
    a, b = connect()
    a.write(b"Z")
    assert b.read(1) == b"Z"
    until(lambda: "Z" in serial_cable.log)
    serial_cable.close()
    assert serial_cable.log.startswith("ready")
    assert "total a>b: sent 1, received 1\n" in serial_cable.log


def test_what_has_waited_outlasts_a_late_programs_settings_and_flush():
    settings = {"baudrate": 9600, "parity": "E", "timeout": 60}
    with (
        Cable(b=EndOptions(wait=True)) as cable,
        serial.serial_for_url(cable.a.url, **settings) as a,
    ):
        a.write(b"hello world")
        with serial.serial_for_url(cable.b.url, **settings) as b:
            assert b.read(11) == b"hello world"
