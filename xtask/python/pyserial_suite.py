"""pyserial's own tests that take a port, one after another on one whole port with a plug.

Some give the line only 50 ms, so a busy machine fails them, and they run only by name:
`cargo xtask cable pyserial_suite`. To try any other looped port, run this file with its path.
"""

import importlib
import io
import sys
import tempfile
import unittest
from pathlib import Path

from programs import output
from rig import Ends, note
from whole import whole

HERE = Path(__file__).resolve().parent
SOURCE = HERE.parents[1] / "target" / "pyserial-3.5"

# The others use no port, or need a module that pyserial 3.5 no longer has.
MODULES = (
    "test",
    "test_advanced",
    "test_cancel",
    "test_context",
    "test_exclusive",
    "test_high_load",
    "test_iolib",
    "test_readline",
    "test_rs485",
    "test_settings_dict",
    "test_threaded",
)
COUNT = 48
FOR_WINDOWS = "test_exclusive.Test_exclusive.test_exclusive_only_true"

# It writes 1024 bytes at 300 baud, and cancels the write after a second. A real port passes, since
# it polls as writable only with fewer than 256 bytes queued. A pty does so while it has any room,
# so the write is over before it can be cancelled.
MAY_FAIL = "test_cancel.TestCancelWrite.test_cancel_once"


def fetch() -> None:
    if SOURCE.exists():
        return
    SOURCE.parent.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory(dir=SOURCE.parent) as name:
        folder = Path(name)
        output(sys.executable, "-m", "venv", folder)
        pinned = ["--require-hashes", "--requirement", str(HERE / "pyserial-source.txt")]
        output(folder / "bin/pip", "download", "--no-deps", *pinned, cwd=folder)
        output("tar", "--extract", "--no-same-owner", "--file", f"{SOURCE.name}.tar.gz", cwd=folder)
        (folder / SOURCE.name).rename(SOURCE)


def load(port: str) -> unittest.TestSuite:
    """As with pyserial's own runner, the package under test is the one beside the tests."""
    sys.path[:0] = [str(SOURCE / "test"), str(SOURCE)]
    suite = unittest.TestSuite()
    for module in map(importlib.import_module, MODULES):
        vars(module)["PORT"] = port
        suite.addTest(unittest.defaultTestLoader.loadTestsFromModule(module))
    return suite


def run(ends: Ends) -> tuple[int, list[str], list[str], str]:
    """How many ran, which were skipped, which failed, and the runner's report."""
    report = io.StringIO()
    result = unittest.TextTestRunner(report, warnings="ignore").run(load(ends.a))
    skipped = [test.id() for test, _ in result.skipped]
    failed = [test.id() for test, _ in result.failures + result.errors]
    return result.testsRun, skipped, failed, report.getvalue()


class OwnTests(unittest.TestCase):
    def test_all_pass_but_the_cancelling_of_a_write(self) -> None:
        fetch()
        with whole("cable pty:a plug") as subject:
            count, skipped, failed, report = subject.call(run)
        note(f"{count} tests; skipped {skipped}; failed {failed}")
        self.assertEqual((count, skipped), (COUNT, [FOR_WINDOWS]))
        self.assertIn(failed, ([], [MAY_FAIL]), report)


if __name__ == "__main__":
    fetch()
    sys.exit(not unittest.TextTestRunner(verbosity=2).run(load(sys.argv[1])).wasSuccessful())
