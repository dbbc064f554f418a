"""A simulated serial cable for tests. Importing this teaches pyserial the `startbit://` URL."""

import serial

from ._cable import Cable
from ._end import Counters, End
from ._error import CableError
from ._options import EndOptions

__all__ = ["Cable", "CableError", "Counters", "End", "EndOptions"]

serial.protocol_handler_packages.append(__name__)
