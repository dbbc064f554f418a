"""The `serial_cable` fixture, and the marker that gives it options."""

from collections.abc import Iterator
from typing import Any

import pytest

from ._cable import Cable


def pytest_configure(config: pytest.Config) -> None:
    config.addinivalue_line(
        "markers", "serial_cable(**options): give the serial_cable fixture startbit.Cable's options"
    )


@pytest.fixture
def serial_cable(request: pytest.FixtureRequest) -> Iterator[Cable]:
    """A new `startbit.Cable`. Open `.a.url` and `.b.url` with `serial.serial_for_url`."""
    options: dict[str, Any] = {}
    for marker in request.node.iter_markers("serial_cable"):  # The nearest comes first, and wins.
        if marker.args:
            raise TypeError("the serial_cable marker takes only keywords, such as instant=True")
        options = {**marker.kwargs, **options}
    cable = Cable(**options)
    yield cable
    cable.close()
    request.node.add_report_section("teardown", "serial_cable", cable.log)
