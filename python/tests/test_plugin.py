"""The installed package, as another project's pytest meets it."""

import importlib.metadata
import importlib.resources
import re
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest

COMMAND = Path(sysconfig.get_path("scripts"), "startbit")
MANUAL = Path(__file__).parents[2] / "docs/python.md"

WHOLE_PORTS = """
    import pytest, serial

    @pytest.mark.parametrize("baudrate", [9600, 19200, 115200, 250000])
    def test_it(serial_cable, baudrate):
        with serial.serial_for_url(serial_cable.a.url, baudrate, 7, "E") as a:
            with serial.serial_for_url(serial_cable.b.url, baudrate) as b:
                a.dtr = False
                a.write(b"\\x01")
                a.flush()
                assert (b.read(1), b.dsr, b.cts) == (b"\\x81", False, True)
"""


def test_the_command_and_the_types_are_installed():
    version = subprocess.check_output([COMMAND, "--version"], text=True)
    assert version.split() == ["startbit", importlib.metadata.version("startbit")]
    assert (importlib.resources.files("startbit") / "py.typed").is_file()


def test_it_needs_no_path_and_leaves_no_folder(pytester, monkeypatch):
    pytester.makepyfile(WHOLE_PORTS)
    monkeypatch.setenv("PATH", str(pytester.path))
    monkeypatch.setenv("TMPDIR", str(pytester.path))
    pytester.runpytest_subprocess().assert_outcomes(passed=4)
    assert not list(pytester.path.rglob("startbit-*"))


def test_under_xdist(pytester):
    pytester.makepyfile(WHOLE_PORTS)
    pytester.runpytest_subprocess("-n2").assert_outcomes(passed=4)


def test_under_another_cable(pytester):
    pytester.makepyfile(WHOLE_PORTS)
    result = pytester.run(COMMAND, "cable", "pty:a", "pty:b", "--", sys.executable, "-m", "pytest")
    result.assert_outcomes(passed=4)


@pytest.mark.parametrize("workers", ["-n0", "-n1"])
def test_only_a_failure_shows_the_log(pytester, workers):
    pytester.makepyfile("""
        import pytest, serial

        @pytest.mark.parametrize("count", [3, 7])
        def test_it(serial_cable, count):
            with serial.serial_for_url(serial_cable.a.url) as a:
                a.write(bytes(count))
                a.flush()
            assert count == 3
    """)
    result = pytester.runpytest_subprocess(workers)
    result.assert_outcomes(passed=1, failed=1)
    result.stdout.fnmatch_lines(["*Captured serial_cable*", "total a>b: sent 7*"])
    result.stdout.no_fnmatch_line("*sent 3*")


def test_markers_add_up_and_the_nearest_wins(pytester):
    pytester.makepyfile("""
        import pytest, serial

        pytestmark = pytest.mark.serial_cable(wiring="three-wire", drop=1)

        @pytest.mark.serial_cable(drop=0)
        def test_it(serial_cable):
            with serial.serial_for_url(serial_cable.a.url) as a:
                with serial.serial_for_url(serial_cable.b.url, timeout=60) as b:
                    a.write(b"x")
                    assert (b.read(1), b.dsr) == (b"x", False)
    """)
    pytester.runpytest_subprocess("--strict-markers").assert_outcomes(passed=1)


@pytest.mark.parametrize(
    ("options", "complaint"),
    [("'instant'", "only keywords"), ("fast=True", "'fast'"), ("wiring='knot'", "'knot'")],
)
def test_a_wrong_marker_is_an_error(pytester, options, complaint):
    pytester.makepyfile(f"""
        import pytest

        @pytest.mark.serial_cable({options})
        def test_it(serial_cable):
            pass
    """)
    result = pytester.runpytest_subprocess()
    result.assert_outcomes(errors=1)
    result.stdout.fnmatch_lines([f"E *{complaint}*"])


def test_the_manual(pytester):
    """Its blocks make one file. Each has a test, or acts when it is imported."""
    code = "\n".join(
        re.findall(r"```python by=wheel\n(.*?)```", MANUAL.read_text("utf-8"), re.DOTALL)
    )
    assert "def test_" in code
    pytester.makepyfile(code)
    pytester.runpytest_subprocess().assert_outcomes(passed=code.count("def test_"))
