cmake_minimum_required(VERSION 3.16)
project(geirs CXX)

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release)
endif()
# Without errno and traps the compiler vectorises square roots and selects. Results do not change.
add_compile_options(-Wall -Wextra -Wno-missing-field-initializers -Wno-psabi -fno-math-errno -fno-trapping-math)

find_package(Threads REQUIRED)
find_path(CFITSIO_INCLUDE fitsio.h PATH_SUFFIXES cfitsio)
find_library(CFITSIO_LIBRARY cfitsio)
if(NOT CFITSIO_INCLUDE OR NOT CFITSIO_LIBRARY)
  message(FATAL_ERROR "cfitsio is missing. Add the package libcfitsio-dev (Debian, Ubuntu), "
                      "cfitsio-devel (Fedora, RHEL, openSUSE) or cfitsio (Arch), then install again.")
endif()

file(GLOB_RECURSE CORE_SOURCES CONFIGURE_DEPENDS
     native/shm/*.cpp native/disk/*.cpp native/link/*.cpp native/reduce/*.cpp native/fits/*.cpp
     native/calibrate/*.cpp native/destripe/*.cpp)
add_library(core STATIC ${CORE_SOURCES})
# Small files spend most of their time on the standard headers, so they are compiled together. The
# numerical ones stay apart: they have private names in common, and keep every core busy.
set(NUMERICAL_SOURCES ${CORE_SOURCES})
list(FILTER NUMERICAL_SOURCES INCLUDE REGEX "/native/(reduce|calibrate)/[^/]*$")
set_source_files_properties(${NUMERICAL_SOURCES} PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
set_target_properties(core PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 14)
target_include_directories(core PUBLIC native ${CFITSIO_INCLUDE})
target_link_libraries(core PUBLIC ${CFITSIO_LIBRARY} Threads::Threads rt ${CMAKE_DL_LIBS})

# What `geirs emulate` has GEIRS load in place of the vendors' libraries.
add_library(MACIE MODULE native/macie_stand_in/macie_api.cpp)
add_library(PlxApi MODULE native/plx_stand_in/plx_api.cpp)
set_target_properties(PlxApi PROPERTIES PREFIX "")
target_link_libraries(PlxApi PRIVATE Threads::Threads)

if(CMAKE_JS_VERSION)
  file(GLOB ADDON_SOURCES CONFIGURE_DEPENDS native/addon/*.cpp)
  add_library(geirs SHARED ${ADDON_SOURCES})
  set_target_properties(geirs PROPERTIES PREFIX "" SUFFIX ".node" UNITY_BUILD ON)
  target_include_directories(geirs SYSTEM PRIVATE ${CMAKE_JS_INC})
  target_compile_definitions(geirs PRIVATE NAPI_CPP_EXCEPTIONS NODE_ADDON_API_CPP_EXCEPTIONS_ALL)
  target_compile_options(geirs PRIVATE -O1)
  target_link_libraries(geirs PRIVATE core)
endif()

# The ICE server, where ZeroC's library is installed. The glob notices when it is added later.
file(GLOB ICE_HEADER CONFIGURE_DEPENDS /usr/include/Ice/Ice.h)
find_program(SLICE_COMPILER slice2cpp HINTS $ENV{ICE_HOME}/bin)
find_path(ICE_INCLUDE Ice/Ice.h HINTS $ENV{ICE_HOME}/include)
find_library(ICE_LIBRARY Ice++11 HINTS $ENV{ICE_HOME}/lib $ENV{ICE_HOME}/lib64)
if(CMAKE_JS_VERSION AND SLICE_COMPILER AND ICE_INCLUDE AND ICE_LIBRARY)
  add_custom_command(OUTPUT Geirs.cpp Geirs.h DEPENDS admin/Geirs.ice
                     COMMAND ${SLICE_COMPILER} ${CMAKE_SOURCE_DIR}/admin/Geirs.ice)
  add_executable(geirs_iceServer native/ice/server.cpp Geirs.cpp)
  set_target_properties(geirs_iceServer PROPERTIES UNITY_BUILD ON RUNTIME_OUTPUT_DIRECTORY Release)
  target_include_directories(geirs_iceServer PRIVATE native)
  target_include_directories(geirs_iceServer SYSTEM PRIVATE ${ICE_INCLUDE} ${CMAKE_BINARY_DIR})
  target_compile_definitions(geirs_iceServer PRIVATE ICE_CPP11_MAPPING)
  target_compile_options(geirs_iceServer PRIVATE -O0)
  target_link_libraries(geirs_iceServer PRIVATE ${ICE_LIBRARY} Threads::Threads)
endif()

# A checkout has two more targets, built on demand: native-tests and native-bench.
if(EXISTS ${CMAKE_SOURCE_DIR}/native/test)
  file(GLOB TEST_SOURCES CONFIGURE_DEPENDS native/test/*.cpp)
  add_executable(native-tests EXCLUDE_FROM_ALL ${TEST_SOURCES})
  # Their headers take longer than they do, so they are compiled together. The core is optimised.
  set_target_properties(native-tests PROPERTIES UNITY_BUILD ON)
  set_source_files_properties(native/test/main.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
  target_compile_options(native-tests PRIVATE -O0)
  target_link_libraries(native-tests PRIVATE core)

  file(GLOB BENCH_SOURCES CONFIGURE_DEPENDS bench/*.cpp)
  add_executable(native-bench EXCLUDE_FROM_ALL ${BENCH_SOURCES})
  target_link_libraries(native-bench PRIVATE core)
endif()
