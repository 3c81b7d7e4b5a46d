cmake_minimum_required(VERSION 3.13)
project(hops CXX)
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set_source_files_properties(hops.c program.c PROPERTIES LANGUAGE CXX)

find_package(Ergosim 99 QUIET)
if(Ergosim_FOUND)
  message(FATAL_ERROR "it passes for a later version")
endif()
find_package(Ergosim QUIET COMPONENTS absent)
if(Ergosim_FOUND)
  message(FATAL_ERROR "it claims a component that it lacks")
endif()

find_package(Ergosim 0.1 REQUIRED)
add_library(module MODULE hops.c)
add_executable(program program.c hops.c)
target_link_libraries(module Ergosim::ergosim)
target_link_libraries(program Ergosim::ergosim)

find_package(Ergosim REQUIRED COMPONENTS mpi ross)
file(WRITE ${CMAKE_BINARY_DIR}/host.cc [[
#include <ergosim_mpi.h>
int main()
{
    const es_model *const models[] = {es_exported_model, nullptr};
    const char *const words[] = {"--json", nullptr};
    MPI_Init(nullptr, nullptr);
    const int status = es_run(MPI_COMM_WORLD, words, models);
    return MPI_Finalize() + status;
}
]])
add_executable(host ${CMAKE_BINARY_DIR}/host.cc hops.c)
target_link_libraries(host Ergosim::mpi)

file(WRITE ${CMAKE_BINARY_DIR}/on_ross.cc [[
#include <ross.h>
int main(int argc, char **argv)
{
    tw_init(&argc, &argv);
}
]])
add_executable(on_ross ${CMAKE_BINARY_DIR}/on_ross.cc)
target_link_libraries(on_ross Ergosim::ross)
