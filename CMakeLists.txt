# The C library, for `add_subdirectory` and `FetchContent`. See docs/c.md.
#
# This installs it in the build folder, and so gives the same targets as `find_package(startbit)`.
cmake_minimum_required(VERSION 3.16...3.31)
project(startbit LANGUAGES C)

find_program(STARTBIT_CARGO cargo HINTS "$ENV{HOME}/.cargo/bin" DOC "Rust's cargo")
if(NOT STARTBIT_CARGO)
  message(FATAL_ERROR "Building startbit needs Rust's cargo. A tarball does not; see docs/c.md.")
endif()
set(STARTBIT_CARGO_TARGET_DIR "${PROJECT_BINARY_DIR}/cargo" CACHE PATH "Where cargo builds startbit")

set(recipe "${PROJECT_SOURCE_DIR}/xtask/c-libraries.sh")
set(install sh "${recipe}" install-c --prefix / --destdir "${PROJECT_BINARY_DIR}")
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS "${recipe}")
execute_process(COMMAND ${install} --no-libraries OUTPUT_QUIET RESULT_VARIABLE failed)
if(failed)
  message(FATAL_ERROR "${recipe} has failed")
endif()
set(startbit_TARGETS "")
include("${PROJECT_BINARY_DIR}/lib/cmake/startbit/startbit-config.cmake")

set(products "")
foreach(target IN LISTS startbit_TARGETS)
  get_target_property(library ${target} IMPORTED_LOCATION)
  list(APPEND products "${library}")
  add_dependencies(${target} startbit-build)
endforeach()

# Cargo knows what is stale, and a library that has not changed is left alone.
add_custom_target(startbit-build ALL
  COMMAND "${CMAKE_COMMAND}" -E env "CARGO=${STARTBIT_CARGO}"
    "CARGO_TARGET_DIR=${STARTBIT_CARGO_TARGET_DIR}"
    "CC=${CMAKE_C_COMPILER}" "AR=${CMAKE_AR}" "OBJCOPY=${CMAKE_OBJCOPY}" ${install} > /dev/null
  BYPRODUCTS ${products}
  COMMENT "Building startbit"
  USES_TERMINAL VERBATIM)
