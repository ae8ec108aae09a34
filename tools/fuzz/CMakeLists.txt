# Each fuzz_NAME.c is one libFuzzer program. Without TP_FUZZ they are only compiled, so that they
# keep up with the library.
file(GLOB targets CONFIGURE_DEPENDS fuzz_*.c)
file(GLOB shared CONFIGURE_DEPENDS *.c)
list(REMOVE_ITEM shared ${targets})
# The tests' writers make the kinds of file that the library only reads.
list(APPEND shared ${PROJECT_SOURCE_DIR}/tests/datasets/las_samples.c
                   ${PROJECT_SOURCE_DIR}/tests/datasets/e57_samples.c)

pkg_check_modules(liblzf REQUIRED IMPORTED_TARGET liblzf)
add_library(fuzz_shared OBJECT ${shared})
target_link_libraries(fuzz_shared PUBLIC trigpoint_library PkgConfig::liblzf)

foreach(source IN LISTS targets)
  get_filename_component(name ${source} NAME_WE)
  if(TP_FUZZ)
    add_executable(${name} ${source})
    target_link_options(${name} PRIVATE -fsanitize=fuzzer)
  else()
    add_library(${name} OBJECT ${source})
  endif()
  target_link_libraries(${name} PRIVATE fuzz_shared)
endforeach()
