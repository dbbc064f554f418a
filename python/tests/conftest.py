import contextlib
import time

import pytest
import serial

PATIENCE = 60


@pytest.fixture
def connect(serial_cable):
    """Opens both ends of the test's cable with the same settings."""
    with contextlib.ExitStack() as ports:

        def connect(baudrate=115200, **settings):
            settings = {"baudrate": baudrate, "timeout": PATIENCE, **settings}
            ends = serial_cable.a, serial_cable.b
            return [ports.enter_context(serial.serial_for_url(e.url, **settings)) for e in ends]

        yield connect


@pytest.fixture
def until():
    """Waits for a condition to hold."""

    def until(condition):
        deadline = time.monotonic() + PATIENCE
        while not condition():
            assert time.monotonic() < deadline, "it has not happened"
            time.sleep(0.005)

    return until
