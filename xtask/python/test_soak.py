"""Programs that stall, die and come back. Memory stays flat, and each loss is in the log."""

import re
import select
import socket
import unittest
from io import FileIO

from rig import PATIENCE, attach, cable, fill, noise, note, receive, running, send

ROUNDS = 100
WARM_UP = 10

# Memory may step up once, by some 64 KiB. One buffer leaked in each round would be 200 KiB.
MOST_GROWTH_KIB = 128

# RFC 2217 reads 1 MiB ahead, and the other queues are small.
MOST_STALLED_KIB = 3 * 1024

FLOOD = noise(16 << 20)


def dropped(log):
    return sum(int(count) for count in re.findall(r"a: dropped (\d+) byte", log))


class Case(unittest.TestCase):
    def assert_talk(self, a, b, count=2048, seed=0):
        data = noise(count, seed)
        for source, sink in (a, b), (b, a):
            send(source, data)
            self.assertEqual(receive(sink, count), data)

    def assert_stalls_lose_nothing(self, subject, source, sink):
        self.assert_talk(source, sink)
        fresh, stalled = subject.resident_kib(), []
        for _ in range(3):
            taken = fill(source, FLOOD)
            stalled.append(subject.resident_kib())
            self.assertTrue(receive(sink, taken) == FLOOD[:taken], "the data differs")
        note(f"held {taken // 1024} KiB; resident {fresh}, then {stalled} KiB")
        self.assertLess(max(stalled) - fresh, MOST_STALLED_KIB)
        self.assertLessEqual(stalled[2] - stalled[1], MOST_GROWTH_KIB)
        self.assertNotIn("dropped", subject.stop())

    def assert_flat(self, subject, one_round):
        for number in range(WARM_UP):
            one_round(number)
        memory, descriptors = subject.resident_kib(), subject.descriptors()
        for number in range(ROUNDS):
            one_round(WARM_UP + number)
        note(f"resident {memory}, then {subject.resident_kib()} KiB")
        self.assertLessEqual(subject.resident_kib() - memory, MOST_GROWTH_KIB)
        # Either count may include a client that is just leaving.
        self.assertLessEqual(subject.descriptors(), descriptors + 1)


class AnyKind:
    """The end under test is `a`."""

    def cable(self, options=""):
        return cable(f"{self.kind},baud=3000000{options}", "tcp")

    def kill_holder(self, subject, port):
        """Leaves the port to another process, and kills that."""
        with running(["sleep", "600"], port.fileno(), None, None, subject.folder):
            port.close()

    def leave_unread(self, subject, a, b, leave):
        """Has `a` leave with data unread, which must be logged."""
        since = len(subject.log())
        send(b, b"?")
        self.assertTrue(select.select([a], [], [], PATIENCE)[0])
        leave()
        subject.wait_for_log("a: .*unread", since)

    def test_a_reader_that_stalls_loses_nothing(self):
        with (
            cable(self.kind, self.kind, "--instant") as subject,
            attach(subject.a) as a,
            attach(subject.b) as b,
        ):
            self.assert_stalls_lose_nothing(subject, b, a)

    def test_a_stalled_reader_that_is_killed_frees_the_line_and_its_loss_is_logged(self):
        with cable(self.kind, "tcp", "--instant") as subject, attach(subject.b) as b:
            a = attach(subject.a)
            self.assert_talk(a, b)
            taken = fill(b, FLOOD)
            self.kill_holder(subject, a)
            subject.wait_for_log("a: no program is attached")
            # The rest of the flood may still be coming, so the next client looks for its end.
            with attach(subject.a) as a:
                send(a, b"!")
                self.assertEqual(receive(b, 1), b"!")
                rest = bytearray()
                # Until `a` reads it, that rest may leave no room for more.
                while not select.select([a], [b], [], PATIENCE)[1]:
                    rest += receive(a, 1)
                send(b, b"the end")
                while not rest.endswith(b"the end"):
                    rest += receive(a, 1)
                self.assertTrue(FLOOD[:taken].endswith(rest.removesuffix(b"the end")))
                self.assert_talk(a, b)
            log = subject.stop()
            missing = taken + len(b"the end") - len(rest)
            if self.kind == "pty":
                self.assertEqual(dropped(log), missing, log)
            else:
                # What a socket had already taken cannot be counted.
                self.assertIn("the client left with data unread", log)
                self.assertTrue(0 < dropped(log) <= missing, log)

    def test_all_that_a_killed_writer_wrote_is_sent(self):
        data = noise(12_000)
        with cable(f"{self.kind},baud=460800", "tcp") as subject, attach(subject.b) as b:
            a = attach(subject.a)
            self.assert_talk(a, b, 1)
            send(a, data)
            self.kill_holder(subject, a)
            self.assertEqual(receive(b, len(data)), data)

    def test_100_reconnections_log_each_loss(self):
        def one_round(number):
            with attach(subject.a) as a:
                self.assert_talk(a, b, seed=number)
                self.leave_unread(subject, a, b, a.close)
            since = len(subject.log())
            send(b, b"?")
            subject.wait_for_log("a: no program is attached", since)

        with self.cable() as subject, attach(subject.b) as b:
            self.assert_flat(subject, one_round)
            each = 2 if self.kind == "pty" else 1
            self.assertEqual(dropped(subject.stop()), each * (WARM_UP + ROUNDS))

    def test_100_writers_that_do_not_wait_lose_nothing(self):
        pieces = [noise(100, seed) for seed in range(ROUNDS)]
        with self.cable() as subject, attach(subject.b) as b:
            for piece in pieces:
                with attach(subject.a) as a:
                    send(a, piece)
            self.assertEqual(receive(b, 100 * ROUNDS), b"".join(pieces))


class Pty(AnyKind, Case):
    kind = "pty"


class Tcp(AnyKind, Case):
    kind = "tcp"


class Rfc2217(AnyKind, Case):
    kind = "rfc2217"


class Stdio(Case):
    def test_a_reader_that_stalls_loses_nothing(self):
        ours, theirs = socket.socketpair()
        ours.setblocking(False)
        with (
            theirs,
            FileIO(ours.detach(), "r+") as a,
            cable("stdio", "pty", "--instant", stdio=theirs.fileno()) as subject,
            attach(subject.b) as b,
        ):
            self.assert_stalls_lose_nothing(subject, b, a)
