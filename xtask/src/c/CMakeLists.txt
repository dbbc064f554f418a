# A user's project. It builds each of SOURCES with the matching one of LIBRARIES, in both forms.
cmake_minimum_required(VERSION 3.17)
project(user C CXX)

if(CLONE)
  include(FetchContent)
  FetchContent_Declare(startbit SOURCE_DIR "${CLONE}")
  FetchContent_MakeAvailable(startbit)
else()
  find_package(startbit 0.1 REQUIRED NO_CMAKE_SYSTEM_PATH NO_SYSTEM_ENVIRONMENT_PATH)
endif()

foreach(source library IN ZIP_LISTS SOURCES LIBRARIES)
  get_filename_component(name "${source}" NAME)
  foreach(form "" -shared)
    add_executable(${name}${form} "${source}")
    target_link_libraries(${name}${form} startbit::${library}${form})
  endforeach()
endforeach()
