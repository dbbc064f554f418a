// An assertion that only records its failure must fail the run, under the framework that -D names.

#ifdef WRONG_ORDER
#include <startbit-bench.h>
#endif

#if defined(UNDER_CATCH2_V2)
#define CATCH_CONFIG_EXTERNAL_INTERFACES
#include <catch2/catch.hpp>
#define ONLY_WARN CHECK_NOFAIL
#elif defined(UNDER_CATCH2_V3)
#include <catch2/catch_test_macros.hpp>
#define ONLY_WARN CHECK_NOFAIL
#elif defined(UNDER_DOCTEST)
#define DOCTEST_CONFIG_IMPLEMENT_WITH_MAIN
#include <doctest/doctest.h>
#define ONLY_WARN WARN
#else
#define BOOST_TEST_DYN_LINK
#define BOOST_TEST_MODULE bench
#include <boost/test/unit_test.hpp>
#define TEST_CASE(name) BOOST_AUTO_TEST_CASE(records)
#define CHECK(condition) BOOST_CHECK(condition)
#define FAIL_CHECK BOOST_ERROR
#define ONLY_WARN BOOST_WARN
#endif

#include <startbit-bench.h>

static int run(void (*test)(void *)) {
    return startbit_bench_run("models=16450,16550a", test, nullptr);
}

static bool is_first() { return std::string(startbit_rig_model()) == "16450"; }

// cppcheck-suppress unknownMacro
TEST_CASE("records") {
    CHECK(run([](void *) { CHECK(true); }) == STARTBIT_BENCH_PASSED);
    CHECK(run([](void *) { ONLY_WARN(false); }) == STARTBIT_BENCH_PASSED);
    CHECK(run([](void *) { FAIL_CHECK("on purpose"); }) == STARTBIT_BENCH_CHECK);
    CHECK(run([](void *) {
              CHECK(is_first());
              CHECK(true);
          }) == STARTBIT_BENCH_CHECK);
    CHECK(std::string(startbit_bench_report()).find("16550a from") == 0);
    CHECK(run([](void *) {}) == STARTBIT_BENCH_PASSED);
}
