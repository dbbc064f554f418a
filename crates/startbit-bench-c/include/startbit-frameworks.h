// Shows the bench the failures of test frameworks that only record them. startbit-bench.h includes this.
// MIT or Apache-2.0, as you choose.

#ifndef STARTBIT_FRAMEWORKS_H
#define STARTBIT_FRAMEWORKS_H

// Defines a count of failures, which the bench watches from before `main`.
#define STARTBIT_WATCH_(framework, failures)                                       \
    static size_t startbit_count_##framework##_(void) { return failures; }         \
    __attribute__((constructor)) static void startbit_watch_##framework##_(void) { \
        startbit_bench_watch(startbit_count_##framework##_);                       \
    }

// Unity leaves by `longjmp` unless it is configured not to, which starts on the command line.
#if (defined(UNITY_EXCLUDE_SETJMP_H) || defined(UNITY_INCLUDE_CONFIG_H)) && defined(__has_include)
#if __has_include("unity.h")
#include "unity.h"
#endif
#endif

#if defined(UNITY_FRAMEWORK_H) && defined(UNITY_EXCLUDE_SETJMP_H)
STARTBIT_WATCH_(unity, Unity.CurrentTestFailed + Unity.CurrentTestIgnored)
#endif

// Catch2 from version 3 on has a header for each part, unless it is amalgamated.
#if defined(CATCH_TEST_MACROS_HPP_INCLUDED) && !defined(CATCH_AMALGAMATED_HPP_INCLUDED)
#include <catch2/reporters/catch_reporter_event_listener.hpp>
#include <catch2/reporters/catch_reporter_registrars.hpp>
#endif

#ifdef CATCH_REGISTER_LISTENER
namespace {
size_t startbit_catch2_failures;

#ifdef CATCH_TEST_MACROS_HPP_INCLUDED
struct StartbitCatch2 : Catch::EventListenerBase {
    using EventListenerBase::EventListenerBase;
    void assertionEnded(const Catch::AssertionStats &stats) override {
        startbit_catch2_failures += !stats.assertionResult.isOk();
    }
};
#else
struct StartbitCatch2 : Catch::TestEventListenerBase {
    using TestEventListenerBase::TestEventListenerBase;
    bool assertionEnded(const Catch::AssertionStats &stats) override {
        startbit_catch2_failures += !stats.assertionResult.isOk();
        return true;
    }
};
#endif
} // namespace

CATCH_REGISTER_LISTENER(StartbitCatch2)
STARTBIT_WATCH_(catch2, startbit_catch2_failures)
#endif

#if defined(DOCTEST_LIBRARY_INCLUDED) && !defined(DOCTEST_CONFIG_DISABLE)
// doctest keeps one listener of a name, so all files share this one.
struct StartbitDoctest : doctest::IReporter {
    static size_t &failures() {
        static size_t count;
        return count;
    }
    static bool counts(doctest::assertType::Enum kind) { return !(kind & doctest::assertType::is_warn); }

    explicit StartbitDoctest(const doctest::ContextOptions &) {}
    void log_assert(const doctest::AssertData &data) override {
        failures() += data.m_failed && counts(data.m_at);
    }
    void log_message(const doctest::MessageData &data) override { failures() += counts(data.m_severity); }

    void report_query(const doctest::QueryData &) override {}
    void test_run_start() override {}
    void test_run_end(const doctest::TestRunStats &) override {}
    void test_case_start(const doctest::TestCaseData &) override {}
    void test_case_reenter(const doctest::TestCaseData &) override {}
    void test_case_end(const doctest::CurrentTestCaseStats &) override {}
    void test_case_exception(const doctest::TestCaseException &) override {}
    void test_case_skipped(const doctest::TestCaseData &) override {}
    void subcase_start(const doctest::SubcaseSignature &) override {}
    void subcase_end() override {}
};

DOCTEST_REGISTER_LISTENER("startbit", 0, StartbitDoctest);
STARTBIT_WATCH_(doctest, StartbitDoctest::failures())
#endif

#ifdef BOOST_AUTO_TEST_CASE
#include <boost/test/results_collector.hpp>
STARTBIT_WATCH_(boost, boost::unit_test::results_collector
                           .results(boost::unit_test::framework::current_test_case_id())
                           .p_assertions_failed)
#endif

#undef STARTBIT_WATCH_

#endif // STARTBIT_FRAMEWORKS_H
