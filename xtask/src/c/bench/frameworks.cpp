// An assertion that only records its failure must fail the run, under the framework that -D names.

#include <cstring>

// A driver's own header may bring it in early.
#include <startbit-bench.h>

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
#define SECTION SUBCASE
#else
#define BOOST_TEST_DYN_LINK
#define BOOST_TEST_MODULE bench
#include <boost/test/unit_test.hpp>
#define TEST_CASE(name) BOOST_AUTO_TEST_CASE(records)
#define CHECK(condition) BOOST_CHECK(condition)
#define FAIL_CHECK BOOST_ERROR
#define ONLY_WARN BOOST_WARN
#endif

#ifndef WRONG_ORDER
extern "C" {
#include <startbit-bench.h>
}
#endif

static int run(void (*test)(void *)) {
    return startbit_bench_run("models=16450,16550a", test, nullptr);
}

static bool is_first() { return std::string(startbit_rig_model()) == "16450"; }

static bool says(const char *text) { return std::strstr(startbit_bench_report(), text); }

TEST_CASE("records") {
    CHECK(run([](void *) { CHECK(true); }) == STARTBIT_BENCH_PASSED);
    CHECK(run([](void *) { ONLY_WARN(false); }) == STARTBIT_BENCH_PASSED);
    CHECK(run([](void *) { FAIL_CHECK("on purpose"); }) == STARTBIT_BENCH_CHECK);
    CHECK(run([](void *) {
              CHECK(is_first());
              CHECK(true);
          }) == STARTBIT_BENCH_CHECK);
    CHECK(says("16550a from"));
#ifdef SECTION
    CHECK(says("is_first()"));
    CHECK(run([](void *) { SECTION("inside") {} }) == STARTBIT_BENCH_CHECK);
    CHECK(says("a section is inside a run"));
    SECTION("outside") { CHECK(run([](void *) {}) == STARTBIT_BENCH_PASSED); }
#endif
    CHECK(run([](void *) {}) == STARTBIT_BENCH_PASSED);
}
