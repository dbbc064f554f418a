"""The package's one exception."""

from serial import SerialException


class CableError(SerialException):
    """A cable could not start, has refused a command, or has stopped."""
