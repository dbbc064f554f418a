cmake_minimum_required(VERSION 3.16...3.31)
project(drivers LANGUAGES C)
find_package(startbit 0.1 REQUIRED)
enable_testing()

foreach(name pc soc)
  add_executable(${name}_test ${name}_test.c ${name}_uart.c)
  target_link_libraries(${name}_test PRIVATE startbit::startbit-bench)
  add_test(NAME ${name} COMMAND ${name}_test)
endforeach()

startbit_bench_hooks(soc_uart.c)
