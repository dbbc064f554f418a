"""Python's keywords as the words of `startbit cable`."""

from __future__ import annotations

from dataclasses import asdict, dataclass


@dataclass(frozen=True)
class EndOptions:
    """How one end of a cable behaves."""

    wait: bool = False
    """Hold data back while this port is closed, rather than drop it."""
    overrun: bool = False
    """Drop what a slow reader has no room for, rather than hold the sender back."""
    baud: int | None = None
    """The rate until a program sets one."""
    format: str | None = None
    """The same for the format, such as `7E1`."""


def end(name: str, options: EndOptions | None) -> str:
    """The pty is `plain` since the cable's own command, which never opens it, needs no filter."""
    return ",".join([f"pty:{name}", "plain", *_words(asdict(options or EndOptions()))])


def flags(**options: object) -> list[str]:
    return [f"--{word}" for word in _words(options)]


def _words(options: dict[str, object]) -> list[str]:
    return [
        name.replace("_", "-") + ("" if value is True else f"={value}")
        for name, value in options.items()
        if value is not None and value is not False
    ]
