// Shows the bench the failures of test frameworks that only record them. startbit-bench.h includes this.
// MIT or Apache-2.0, as you choose.
//
// Each part has its own guard, since a framework's header may come between two inclusions. A weak
// `startbit_sees_` function tells the bench that its part is in the program.

// Unity leaves by `longjmp` unless it is configured not to, which starts on the command line.
#if (defined(UNITY_EXCLUDE_SETJMP_H) || defined(UNITY_INCLUDE_CONFIG_H)) && defined(__has_include)
#if __has_include("unity.h")
#include "unity.h"
#endif
#endif

#if defined(UNITY_FRAMEWORK_H) && !defined(STARTBIT_SEES_UNITY)
#define STARTBIT_SEES_UNITY
static size_t startbit_unity_failures(void) {
    return Unity.CurrentTestFailed + Unity.CurrentTestIgnored;
}

__attribute__((constructor)) static void startbit_watch_unity(void) {
    startbit_bench_watch(startbit_unity_failures);
}
#endif

#ifdef __cplusplus
extern "C" void startbit_sees_catch2(), startbit_sees_doctest(), startbit_sees_boost();
extern "C++" {

// A framework makes one pass through a test for each section, and a run's passes end with its process.
#define STARTBIT_NO_SECTIONS "a section is inside a run; put it around startbit_bench_run"

// From version 3 on, Catch2 has a header for each part, unless it is amalgamated.
#if defined(CATCH_TEST_MACROS_HPP_INCLUDED) && !defined(CATCH_AMALGAMATED_HPP_INCLUDED)
#include <catch2/reporters/catch_reporter_event_listener.hpp>
#include <catch2/reporters/catch_reporter_registrars.hpp>
#endif

#if defined(CATCH_REGISTER_LISTENER) && !defined(STARTBIT_SEES_CATCH2)
#define STARTBIT_SEES_CATCH2
extern "C" __attribute__((weak)) void startbit_sees_catch2() {}

#ifdef CATCH_TEST_MACROS_HPP_INCLUDED
using StartbitCatch2Base = Catch::EventListenerBase;
using StartbitCatch2Reply = void;
#else
using StartbitCatch2Base = Catch::TestEventListenerBase;
using StartbitCatch2Reply = bool;
#endif

struct StartbitCatch2 : StartbitCatch2Base {
    using StartbitCatch2Base::StartbitCatch2Base;

    static void fail(const Catch::SourceLineInfo &at, const std::string &what) {
        if (startbit_bench_is_in_run()) startbit_rig_fail(at.file, static_cast<int>(at.line), what.c_str());
    }
    void sectionStarting(const Catch::SectionInfo &section) override {
        fail(section.lineInfo, STARTBIT_NO_SECTIONS);
        StartbitCatch2Base::sectionStarting(section);
    }
    StartbitCatch2Reply assertionEnded(const Catch::AssertionStats &stats) override {
        const Catch::AssertionResult &result = stats.assertionResult;
        if (!result.isOk()) {
            const std::string values = result.hasExpression() ? result.getExpandedExpression()
                                                              : std::string(result.getMessage());
            fail(result.getSourceInfo(), result.getExpressionInMacro() + " with " + values);
        }
        return static_cast<StartbitCatch2Reply>(true);
    }
};

CATCH_REGISTER_LISTENER(StartbitCatch2)
#endif

#if defined(DOCTEST_LIBRARY_INCLUDED) && !defined(STARTBIT_SEES_DOCTEST)
#define STARTBIT_SEES_DOCTEST
extern "C" __attribute__((weak)) void startbit_sees_doctest() {}

#ifndef DOCTEST_CONFIG_DISABLE
struct StartbitDoctest : doctest::IReporter {
    explicit StartbitDoctest(const doctest::ContextOptions &) {}

    static void fail(const char *file, int line, const doctest::String &what) {
        if (startbit_bench_is_in_run()) startbit_rig_fail(file, line, what.c_str());
    }
    void subcase_start(const doctest::SubcaseSignature &subcase) override {
        fail(subcase.m_file, subcase.m_line, STARTBIT_NO_SECTIONS);
    }
    void log_assert(const doctest::AssertData &data) override {
        if (!data.m_failed || data.m_at & doctest::assertType::is_warn) return;
        fail(data.m_file, data.m_line,
             doctest::String(data.m_expr) + " with " + (data.m_threw ? data.m_exception : data.m_decomp));
    }
    void log_message(const doctest::MessageData &data) override {
        if (!(data.m_severity & doctest::assertType::is_warn)) fail(data.m_file, data.m_line, data.m_string);
    }

    void report_query(const doctest::QueryData &) override {}
    void test_run_start() override {}
    void test_run_end(const doctest::TestRunStats &) override {}
    void test_case_start(const doctest::TestCaseData &) override {}
    void test_case_reenter(const doctest::TestCaseData &) override {}
    void test_case_end(const doctest::CurrentTestCaseStats &) override {}
    void test_case_exception(const doctest::TestCaseException &) override {}
    void test_case_skipped(const doctest::TestCaseData &) override {}
    void subcase_end() override {}
};

DOCTEST_REGISTER_LISTENER("startbit", 0, StartbitDoctest);
#endif
#endif

#if defined(BOOST_AUTO_TEST_CASE) && !defined(STARTBIT_SEES_BOOST)
#define STARTBIT_SEES_BOOST
#include <boost/test/results_collector.hpp>
extern "C" __attribute__((weak)) void startbit_sees_boost() {}

__attribute__((constructor)) static void startbit_watch_boost() {
    startbit_bench_watch([]() -> size_t {
        using namespace boost::unit_test;
        return results_collector.results(framework::current_test_case_id()).p_assertions_failed;
    });
}
#endif

#undef STARTBIT_NO_SECTIONS
} // extern "C++"
#endif // __cplusplus
