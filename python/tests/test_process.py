"""A cable starts or says why not, and leaves nothing behind."""

import contextlib
import os
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest
import serial

from startbit import Cable, CableError


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """The temporary folder. Its path is too long for a socket, and has awkward characters."""
    folder = tmp_path / ("a, b's $x?#%20" + "-" * 120)
    folder.mkdir()
    monkeypatch.setenv("TMPDIR", str(folder))
    monkeypatch.setattr(tempfile, "tempdir", None)
    return folder


def processes(folder):
    """The command lines of those that run in the folder, by their ids."""
    found = {}
    for process in Path("/proc").glob("[0-9]*"):
        with contextlib.suppress(OSError):
            if os.readlink(process / "cwd").startswith(str(folder)):
                found[int(process.name)] = (process / "cmdline").read_bytes().split(b"\0")
    return found


def leftovers(folder):
    return [*folder.iterdir(), *processes(folder).values()]


def test_close_leaves_nothing_and_does_not_wait_for_data(folder):
    descriptors = os.listdir("/proc/self/fd")
    with Cable() as cable:
        assert processes(folder)
        assert Path(cable.a.path).parent.stat().st_mode & 0o777 == 0o700
        with serial.serial_for_url(cable.a.url, 50) as a:
            a.write(bytes(4000))  # It would take 800 s.
    assert not leftovers(folder)
    assert os.listdir("/proc/self/fd") == descriptors
    cable.close()
    with pytest.raises(CableError, match="cannot reach the cable"):
        cable.unplug()


@pytest.mark.parametrize("kill", [os.kill, os.killpg])
def test_a_killed_python_leaves_nothing(folder, until, kill):
    script = """if True:
        import serial, startbit
        cable = startbit.Cable()
        a = serial.serial_for_url(cable.a.url, 50)
        a.write(bytes(4000))
        print(flush=True)
        a.flush()
    """
    command = [sys.executable, "-c", script]
    with subprocess.Popen(command, stdout=subprocess.PIPE, start_new_session=True) as python:
        assert python.stdout.readline()
        assert processes(folder)
        kill(python.pid, signal.SIGKILL)
    until(lambda: not leftovers(folder))


def test_a_forked_child_does_not_keep_the_cable(folder):
    script = """if True:
        import multiprocessing, signal, startbit
        with startbit.Cable():
            multiprocessing.get_context("fork").Process(target=signal.pause, daemon=True).start()
    """
    subprocess.run([sys.executable, "-c", script], check=True)
    assert not leftovers(folder)


def test_ctrl_c_ends_a_flush_and_spares_the_cable():
    script = """if True:
        import os, signal, threading, serial, startbit
        signal.signal(signal.SIGINT, signal.default_int_handler)
        with startbit.Cable() as cable, serial.serial_for_url(cable.a.url, 50) as a:
            a.write(bytes(4000))
            try:
                threading.Timer(0.2, os.killpg, [0, signal.SIGINT]).start()
                a.flush()
            except KeyboardInterrupt:
                print(a.out_waiting > 0)
    """
    command = [sys.executable, "-c", script]
    assert subprocess.check_output(command, start_new_session=True) == b"True\n"


def test_a_cable_that_cannot_start_says_why(folder):
    with pytest.raises(CableError, match="a chance is from 0 to 1"):
        Cable(drop=2)
    with pytest.raises(CableError, match=r"pins\.vcd.*No such file"):
        Cable(vcd=folder / "missing/pins.vcd")
    assert not leftovers(folder)


def test_close_tells_of_a_cable_that_was_killed(folder, until):
    cable = Cable()
    (pid,) = (pid for pid, words in processes(folder).items() if words[1] == b"cable")
    os.kill(pid, signal.SIGKILL)
    with pytest.raises(CableError, match="status -9"):
        cable.close()
    until(lambda: not leftovers(folder))


def test_an_exception_brings_the_log(caplog):
    with Cable():
        pass
    assert not caplog.text
    with pytest.raises(KeyError), Cable():
        raise KeyError
    assert "total a>b: sent 0" in caplog.text
