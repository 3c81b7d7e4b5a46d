# find_package(ROSS), answered by Ergosim. It defines the target ROSS::ROSS.
get_filename_component(_es_packages "${CMAKE_CURRENT_LIST_DIR}" DIRECTORY)
include(CMakeFindDependencyMacro)
find_dependency(Ergosim CONFIG COMPONENTS ross PATHS "${_es_packages}/Ergosim" NO_DEFAULT_PATH)

if(NOT TARGET ROSS::ROSS)
  add_library(ROSS::ROSS INTERFACE IMPORTED)
  target_link_libraries(ROSS::ROSS INTERFACE Ergosim::ross)
  if(NOT ROSS_FIND_QUIETLY)
    message(STATUS "ROSS is supplied by Ergosim ${Ergosim_VERSION}: ${CMAKE_CURRENT_LIST_DIR}")
  endif()
endif()
