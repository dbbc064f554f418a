"""Modbus RTU at 19200 8E1 on a bus: mbpoll or pymodbus as the master, and two libmodbus slaves."""

import os
import re
import subprocess
import unittest
from contextlib import ExitStack, contextmanager

from pymodbus.client import ModbusSerialClient

from programs import compiled, output
from rig import PATIENCE, receive, running
from whole import under

BUS = "bus pty:a pty:b pty:c --control control"
SLAVES = {1: "b", 2: "c"}

# The most that one frame can write.
REGISTERS = 123


def counters(end):
    printed = output(os.environ["STARTBIT"], "control", "counters", end)
    return {name: int(count) for name, count in re.findall(r"(\w+)=(\d+)", printed)}


class Case(unittest.TestCase):
    @contextmanager
    def slaves(self, ends):
        program = compiled("modbus_slave", ends.folder, "-lmodbus")
        with ExitStack() as stack:
            children = []
            for address, port in SLAVES.items():
                command = [program, ends.folder / port, str(address)]
                child = stack.enter_context(
                    running(command, None, subprocess.PIPE, None, ends.folder)
                )
                self.assertEqual(receive(child.stdout.raw, 6), b"ready\n")
                children.append(child)
            yield
            self.assertEqual([child.poll() for child in children], [None, None])
            self.assert_clean(ends)

    def assert_clean(self, ends):
        """Each end has heard all that the others sent, and nothing went wrong."""
        every = [counters(end) for end in "abc"]
        total = sum(one["sent"] for one in every)
        for one in every:
            self.assertGreater(one["sent"], 0)
            self.assertEqual(one.pop("received"), total - one.pop("sent"))
            self.assertEqual(one["collisions"], 0)
            self.assertEqual(one, dict.fromkeys(one, 0))
        self.assertNotRegex(ends.log(), "collision|differ|dropped")

    def assert_each_has_its_own_registers(self, read, write):
        held = {slave: [1000 * slave + n for n in range(REGISTERS)] for slave in SLAVES}
        for first, values in (
            (7, [0x0D0A]),
            (20, [0x1113, 0, 0x7FFF]),
            (0, range(500, 500 + REGISTERS)),
        ):
            for slave in SLAVES:
                own = [value ^ slave for value in values]
                write(slave, first, own)
                held[slave][first : first + len(own)] = own
                self.assertEqual({each: read(each) for each in SLAVES}, held)


class Mbpoll(Case):
    """It always gives up at a gap of 0.5 s in a frame, so this runs only by name."""

    @under(BUS)
    def test_it_reads_and_writes_each_slave(self, ends):
        def mbpoll(slave, *words):
            # 19200 8E1 is its default, and 10 s is its longest timeout.
            return output(
                "mbpoll", "-m", "rtu", "-o", "10", "-0", "-1", "-a", *map(str, (slave, *words))
            )

        def read(slave):
            printed = mbpoll(slave, "-r", 0, "-c", REGISTERS, ends.a)
            self.assertIn("19200-8E1", printed)
            return [int(value) for value in re.findall(r"(?m)^\[\d+\]:\s+(\d+)", printed)]

        def write(slave, first, values):
            self.assertIn(f"Written {len(values)} ", mbpoll(slave, "-r", first, ends.a, *values))

        with self.slaves(ends):
            self.assert_each_has_its_own_registers(read, write)


class Pymodbus(Case):
    @under(BUS)
    def test_it_reads_and_writes_each_slave(self, ends):
        def read(slave):
            return master.read_holding_registers(0, count=REGISTERS, slave=slave).registers

        def write(slave, first, values):
            self.assertEqual(master.write_registers(first, values, slave=slave).count, len(values))

        with self.slaves(ends), ModbusSerialClient(ends.a, parity="E", timeout=PATIENCE) as master:
            self.assert_each_has_its_own_registers(read, write)
