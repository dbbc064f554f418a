// What fails in a run must fail the run, although the run has a process of its own.

#include <gtest/gtest.h>
#include <startbit-bench.h>

static void expect(void (*test)(void *), int status, const std::string &says) {
    const char *report = startbit_bench_report();
    EXPECT_EQ(startbit_bench_run("models=16450", test, nullptr), status);
    EXPECT_NE(std::string(report).find(says), std::string::npos) << report;
}

static void throws() { throw 1; }

static void throws_in_the_handler(void *) {
    startbit_rig_set_handler(throws);
    startbit_rig_write(0x3FC, 0x08);
    startbit_rig_write(0x3F9, 0x02);
    startbit_rig_settle();
}

TEST(Bench, SeesEachKindOfAssertion) {
    const char *recorded = "an assertion of the test framework has failed";
    expect([](void *) { ASSERT_TRUE(true); }, STARTBIT_BENCH_PASSED, "");
    expect([](void *) { ASSERT_TRUE(false); }, STARTBIT_BENCH_CHECK, recorded);
    expect([](void *) { EXPECT_TRUE(false); }, STARTBIT_BENCH_CHECK, recorded);
    expect([](void *) { throws(); }, STARTBIT_BENCH_CHECK, "an exception has left");
    expect(throws_in_the_handler, STARTBIT_BENCH_CHECK, "an exception has left");
    expect([](void *) { abort(); }, STARTBIT_BENCH_CRASH, "abort was called");
}
