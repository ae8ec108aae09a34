# Builds the examples against an installed trigpoint, or with -DTRIGPOINT_SOURCE=FOLDER against a
# checkout, which FetchContent then builds too.
cmake_minimum_required(VERSION 3.21)
project(trigpoint_examples LANGUAGES C CXX)

if(TRIGPOINT_SOURCE)
  enable_testing() # for -DTP_TESTS=ON
  include(FetchContent)
  FetchContent_Declare(trigpoint SOURCE_DIR ${TRIGPOINT_SOURCE}) # or GIT_REPOSITORY and GIT_TAG
  FetchContent_MakeAvailable(trigpoint)
elseif(NOT TARGET trigpoint::trigpoint)
  find_package(trigpoint 0.1 REQUIRED)
endif()

foreach(source register_files.c new_layer.c own_block.c align_arrays.cpp)
  get_filename_component(name ${source} NAME_WE)
  add_executable(${name} ${source})
  target_link_libraries(${name} PRIVATE trigpoint::trigpoint m)
endforeach()
add_test(NAME examples/new_layer COMMAND new_layer)
