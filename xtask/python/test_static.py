"""A static program, which no preloaded library could reach."""

import unittest

from programs import compiled, output
from whole import under


class Static(unittest.TestCase):
    @under("cable pty:a pty:b")
    def test_an_odd_rate_parity_draining_lines_waiting_and_counts(self, ends):
        printed = output(compiled("static_port", ends.folder, "-static"), ends.a, ends.b)
        facts = {name: fact.strip() for name, fact in (s.split(":") for s in printed.splitlines())}

        # 500 characters of 11 bits, less a little for the nearest rate that the chip has.
        self.assertGreater(int(facts.pop("drained in")) / 1e6, 0.999 * 500 * 11 / 12345)
        self.assertGreater(int(facts.pop("changes of cts in the wait")), 0)
        self.assertEqual(
            facts,
            {
                "rate": "12345",
                "parity": "odd",
                "sent by then": "500",
                "data": "whole",
                "received": "500, with wrong parity 0",
                "mark": "ff 00 78",
                "parity errors": "1",
                "lines with neither": "",
                "lines with dtr": "dsr dcd",
                "lines with rts": "cts",
                "lines with both": "cts dsr dcd",
                "changes of dsr in the wait": "6",
            },
        )
        ends.wait_for_log("a has 12345 8O1, and b has 12345 8E1")
