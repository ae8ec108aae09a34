# The Python package as it lies in the checkout, over the library of this build.
set(environment PYTHONPATH=${PROJECT_SOURCE_DIR}/python
    TRIGPOINT_LIBRARY=$<TARGET_FILE:trigpoint_shared> TRIGPOINT_PROGRAM=$<TARGET_FILE:trigpoint>)
foreach(name package protocols viewer)
  add_test(NAME python/${name} COMMAND ${TP_PYTHON} -B ${CMAKE_CURRENT_SOURCE_DIR}/test_${name}.py)
  set_tests_properties(python/${name} PROPERTIES TIMEOUT 600 ENVIRONMENT "${environment}")
endforeach()
