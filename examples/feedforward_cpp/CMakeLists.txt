# From this folder:
#   hodyn-pin export arm7 --fixed-base --order 1 -o build/generated
#   cmake -B build && cmake --build build && build/feedforward
cmake_minimum_required(VERSION 3.16)
project(feedforward C CXX)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE RelWithDebInfo)
endif()
set(GENERATED "${CMAKE_BINARY_DIR}/generated" CACHE PATH "The folder that hodyn-pin export wrote")

add_library(arm7_dynamics STATIC "${GENERATED}/arm7.c")
target_include_directories(arm7_dynamics PUBLIC "${GENERATED}")
target_link_libraries(arm7_dynamics PUBLIC m)
# A ros2_control plugin is a shared library.
set_target_properties(arm7_dynamics PROPERTIES C_STANDARD 99 POSITION_INDEPENDENT_CODE ON)

add_executable(feedforward feedforward.cpp)
target_compile_features(feedforward PRIVATE cxx_std_17)
target_link_libraries(feedforward PRIVATE arm7_dynamics)
