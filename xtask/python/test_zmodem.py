"""ZMODEM by sz and rz."""

import os
import random
import re
import subprocess
import unittest
from contextlib import ExitStack, suppress
from io import FileIO

from rig import cable, note, running

MIB = 1 << 20

# A damaged header costs ZMODEM a timeout of ten seconds or more.
TRANSFER_PATIENCE = 120


class Zmodem(unittest.TestCase):
    def transfer(self, *faults):
        """Sends 1 MiB, which must arrive whole. Returns rz's retries and the cable's totals."""
        data = random.Random(0).randbytes(MIB)
        end = "pty,baud=3000000"
        with cable(end, end, *faults) as subject, ExitStack() as stack:
            inbox, said = subject.folder / "inbox", subject.folder / "said"
            inbox.mkdir()
            (subject.folder / "file").write_bytes(data)
            log = stack.enter_context(said.open("ab")).fileno()
            a, b = (
                stack.enter_context(FileIO(os.open(path, os.O_RDWR | os.O_NOCTTY), "r+")).fileno()
                for path in (subject.a, subject.b)
            )
            rz = stack.enter_context(running(["rz", "--verbose"], b, b, log, inbox))
            sz = stack.enter_context(running(["sz", "--quiet", "file"], a, a, log, subject.folder))
            self.assertEqual(sz.wait(TRANSFER_PATIENCE), 0, said.read_text())
            # sz flushes its pty as it exits, so the kernel may discard its farewell. rz has closed
            # the file by then, but waits half a minute for that.
            with suppress(subprocess.TimeoutExpired):
                self.assertEqual(rz.wait(1), 0, said.read_text())
            self.assertTrue((inbox / "file").read_bytes() == data, "the file differs")
            retries = len(re.findall(r"Retry \d+: Bad CRC", said.read_text()))
            totals = re.findall("total a>b: (.*)", subject.stop())[0]
        note(f"{retries} retries for a bad CRC; {totals}")
        return retries, {name: int(count) for name, count in re.findall(r"(\w+) (\d+)", totals)}

    def test_a_mebibyte_arrives_with_no_retry(self):
        retries, totals = self.transfer()
        self.assertEqual(retries, 0)
        self.assertEqual(totals["sent"], totals["received"])

    def test_with_bit_errors_it_retries_and_the_file_is_whole(self):
        retries, totals = self.transfer("--bit-errors", "1e-6", "--seed", "1")
        self.assertGreater(totals["bits"], 0)
        self.assertGreater(retries, 0)
