# The release's interface and its examples, unchanged, still compile and link.
add_library(released_interface OBJECT interface.c)
target_link_libraries(released_interface PRIVATE trigpoint::trigpoint)
enable_language(CXX)
foreach(source register_files.c new_layer.c align_arrays.cpp)
  get_filename_component(name ${source} NAME_WE)
  add_executable(released_${name} examples/${source})
  target_link_libraries(released_${name} PRIVATE trigpoint::trigpoint m)
endforeach()
set(scans ${PROJECT_SOURCE_DIR}/tests/stored/1/scans)
add_test(NAME gates/example COMMAND released_register_files ${scans}/scan_0001.laz ${scans}/scan_0000.laz)

# Debian's own Python, which has the numpy of tools/packages.sh.
find_program(TP_PYTHON python3 HINTS /usr/bin REQUIRED)
add_test(NAME gates/promises COMMAND ${TP_PYTHON} -B ${CMAKE_CURRENT_SOURCE_DIR}/promises.py
                                     $<TARGET_FILE:trigpoint>)
add_test(NAME gates/accuracy COMMAND ${TP_PYTHON} -B ${CMAKE_CURRENT_SOURCE_DIR}/accuracy.py
                                     --quick --jobs 1 --exe $<TARGET_FILE:trigpoint>)
set_tests_properties(gates/example gates/promises gates/accuracy PROPERTIES
                     COST 10 SKIP_RETURN_CODE 77)
