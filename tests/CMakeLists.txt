# Each tests/FOLDER/test_NAME.c is one cmocka program, known to ctest as FOLDER/NAME. The other
# sources here are what they share.
pkg_check_modules(test_tools REQUIRED IMPORTED_TARGET cmocka liblzf)

add_compile_options(-O1) # their time is spent in the library

file(GLOB_RECURSE sources CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *.c)
list(FILTER sources EXCLUDE REGEX "^(faults/harness|gates|new_method)/")
add_subdirectory(faults)
set(support_sources ${sources})
list(FILTER support_sources EXCLUDE REGEX "/test_[^/]*$")
list(FILTER sources INCLUDE REGEX "/test_[^/]*$")

add_library(test_support STATIC ${support_sources})
target_link_libraries(test_support PUBLIC trigpoint_library PkgConfig::test_tools)
target_compile_definitions(test_support PUBLIC TP_SOURCE_DIR="${PROJECT_SOURCE_DIR}"
                                               TP_PROGRAM="$<TARGET_FILE:trigpoint>"
                                               TP_WITH_NEW_METHOD="$<TARGET_FILE:with_new_method>"
                                               TP_FAULTY="$<TARGET_FILE_DIR:faulty_main>/faulty_")

# The program with one more method: one file, and one row in a copy of the table.
set(table ${PROJECT_SOURCE_DIR}/registration/methods/table.c)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${table})
file(READ ${table} rows)
string(REPLACE "ROW(voxel)" "ROW(voxel) ROW(headings)" rows "${rows}")
file(GENERATE OUTPUT longer_table.c CONTENT "${rows}")
add_executable(with_new_method ${PROJECT_SOURCE_DIR}/tools/commands/main.c new_method/headings.c
                               ${CMAKE_CURRENT_BINARY_DIR}/longer_table.c)
target_link_libraries(with_new_method PRIVATE trigpoint_commands)

if(TP_MPI)
  find_program(TP_MPIRUN mpirun REQUIRED)
  target_compile_definitions(test_support PUBLIC TP_MPIRUN="${TP_MPIRUN}")
endif()

foreach(source IN LISTS sources)
  string(REGEX REPLACE "/test_([^/]*)\\.c$" "/\\1" name ${source})
  string(REPLACE "/" "_" target test_${name})
  add_executable(${target} ${source})
  target_link_libraries(${target} PRIVATE test_support)
  add_test(NAME ${name} COMMAND ${target})
  set_tests_properties(${name} PROPERTIES TIMEOUT 600)
endforeach()

# The longest go first, so that no core idles at the end.
set_tests_properties(faults/faults registration/campaign registration/correct registration/register
                     tools/locate_mobile tools/mpi tools/train PROPERTIES COST 10)

add_test(NAME layout COMMAND ${CMAKE_COMMAND} -DROOT=${PROJECT_SOURCE_DIR}
                             -P ${CMAKE_CURRENT_SOURCE_DIR}/layout.cmake)
if(TP_INSTALL AND NOT TP_SANITIZE)
  add_test(NAME docs COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/docs.sh $<TARGET_FILE:trigpoint>)
  add_test(NAME install COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/install.sh ${PROJECT_BINARY_DIR})
endif()
if(NOT TP_SANITIZE)
  add_subdirectory(gates)
  add_subdirectory(python)
endif()
