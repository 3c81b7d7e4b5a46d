# The release of ROSS whose interface this is.
set(PACKAGE_VERSION 8.1.1)
if(NOT PACKAGE_VERSION VERSION_LESS PACKAGE_FIND_VERSION)
  set(PACKAGE_VERSION_COMPATIBLE TRUE)
endif()
if(PACKAGE_VERSION VERSION_EQUAL PACKAGE_FIND_VERSION)
  set(PACKAGE_VERSION_EXACT TRUE)
endif()

# CMake also searches the system's prefixes and those on PATH, where this package would hide a real
# ROSS. So it answers only if ROSS_DIR names it, or the user names a prefix that holds it and no ROSS.
get_filename_component(_es_here "${CMAKE_CURRENT_LIST_DIR}" REALPATH)
file(TO_CMAKE_PATH "$ENV{CMAKE_PREFIX_PATH}:$ENV{ROSS_ROOT}:$ENV{ROSS_DIR}" _es_named)
list(APPEND _es_named ${CMAKE_PREFIX_PATH} ${ROSS_ROOT} ${ROSS_DIR})
set(PACKAGE_VERSION_UNSUITABLE TRUE)
foreach(_es_prefix ${_es_named})
  get_filename_component(_es_prefix "${_es_prefix}" REALPATH)
  string(FIND "${_es_here}" "${_es_prefix}/" _es_at)
  if(_es_prefix STREQUAL _es_here OR (_es_at EQUAL 0 AND NOT EXISTS "${_es_here}/../ROSS"))
    set(PACKAGE_VERSION_UNSUITABLE FALSE)
  endif()
endforeach()
