# The program and the examples, linked with harness/, for test_faults.c.
file(GLOB harness_sources CONFIGURE_DEPENDS harness/*.c)
add_library(fault_harness OBJECT ${harness_sources})
target_link_libraries(fault_harness PUBLIC trigpoint_commands)
foreach(name main malloc calloc realloc aligned_alloc free fdopen fsync
             tp_arena_alloc tp_arena_zeroed tp_arena_printf tp_arena_vprintf)
  target_link_options(fault_harness INTERFACE LINKER:--wrap=${name})
endforeach()

foreach(source tools/commands/main.c examples/register_files.c examples/new_layer.c)
  get_filename_component(name ${source} NAME_WE)
  add_executable(faulty_${name} ${PROJECT_SOURCE_DIR}/${source})
  target_link_libraries(faulty_${name} PRIVATE fault_harness)
endforeach()
