"""Builds and runs other programs."""

import subprocess
from pathlib import Path

from rig import Failure

# Seconds after which a program counts as hung.
RUN_PATIENCE = 120.0


def output(*command: str | Path, cwd: Path | None = None) -> str:
    """What a program prints. It must succeed."""
    ran = subprocess.run(
        command, check=False, capture_output=True, text=True, timeout=RUN_PATIENCE, cwd=cwd
    )
    if ran.returncode:
        raise Failure(f"{command} ended with status {ran.returncode}:\n{ran.stdout}{ran.stderr}")
    return ran.stdout


def compiled(name: str, folder: Path, *options: str) -> Path:
    """Builds `NAME.c`, which is beside this file, in `folder`."""
    source = Path(__file__).with_name(f"{name}.c")
    output("cc", "-Wall", "-Wextra", "-Werror", "-o", folder / name, source, *options)
    return folder / name
