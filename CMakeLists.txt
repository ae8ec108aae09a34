cmake_minimum_required(VERSION 3.20)
project(trigpoint VERSION 0.1.0 LANGUAGES C)

option(TP_WERROR "Treat warnings as errors" OFF)
option(TP_SANITIZE "Build with AddressSanitizer and UndefinedBehaviorSanitizer" OFF)
option(TP_MPI "Let train, eval and ablate run under mpirun; needs Open MPI" OFF)
option(TP_TESTS "Build the tests and benchmarks" OFF)
option(TP_FUZZ "Build the libFuzzer targets; needs clang" OFF)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release)
endif()
set(CMAKE_C_STANDARD 17)
set(CMAKE_C_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

add_compile_definitions(_XOPEN_SOURCE=700 _FILE_OFFSET_BITS=64 TP_VERSION="${PROJECT_VERSION}")
add_compile_options(-Wall -Wextra -Wconversion -Wshadow -Wstrict-prototypes -Wmissing-prototypes
                    -fno-math-errno)
if(TP_WERROR)
  add_compile_options(-Werror)
endif()
if(TP_SANITIZE)
  set(sanitizers -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all)
  add_compile_options(${sanitizers} -O1 -g1 -fno-omit-frame-pointer)
  add_link_options(${sanitizers})
endif()

if(TP_FUZZ)
  add_compile_options(-fsanitize=fuzzer-no-link)
  # Unlike gcc, clang does not announce the sanitizer, which arenas need to know of.
  add_compile_definitions(__SANITIZE_ADDRESS__)
endif()

include(cmake/Dependencies.cmake)
include(cmake/Kernels.cmake)

file(GLOB_RECURSE embedded CONFIGURE_DEPENDS RELATIVE ${PROJECT_SOURCE_DIR}
     configs/*.yaml models/*.safetensors)
add_custom_command(
  OUTPUT embedded_files.c DEPENDS ${embedded} cmake/Embed.cmake VERBATIM
  COMMAND ${CMAKE_COMMAND} -DROOT=${PROJECT_SOURCE_DIR} "-DFILES=${embedded}"
          -DOUTPUT=embedded_files.c -P ${PROJECT_SOURCE_DIR}/cmake/Embed.cmake)

# Any new file in these folders is part of the library.
file(GLOB_RECURSE library_sources CONFIGURE_DEPENDS
     core/*.c autograd/*.c geometry/*.c layers/*.c datasets/*.c registration/*.c train/*.c eval/*.c)
list(FILTER library_sources EXCLUDE REGEX "/autograd/kernels/")
add_library(trigpoint_library STATIC ${library_sources} embedded_files.c)
tp_add_kernels(trigpoint_library)
set_target_properties(trigpoint_library PROPERTIES OUTPUT_NAME trigpoint)
target_include_directories(trigpoint_library PUBLIC ${PROJECT_SOURCE_DIR} include)
target_link_libraries(trigpoint_library PUBLIC ${TP_DEPENDENCIES})

file(GLOB command_sources CONFIGURE_DEPENDS tools/commands/*.c)
add_executable(trigpoint ${command_sources})
target_link_libraries(trigpoint PRIVATE trigpoint_library)
if(TP_MPI)
  pkg_check_modules(mpi REQUIRED IMPORTED_TARGET ompi-c)
  target_link_libraries(trigpoint PRIVATE PkgConfig::mpi)
  target_compile_definitions(trigpoint PRIVATE TP_MPI)
endif()

if(TP_TESTS)
  enable_testing()
  add_subdirectory(tests)
  file(GLOB calibrate_sources CONFIGURE_DEPENDS tools/calibrate/*.c)
  add_executable(calibrate ${calibrate_sources})
  target_link_libraries(calibrate PRIVATE trigpoint_library)
  add_custom_target(benchmarks DEPENDS trigpoint)
  foreach(benchmark dump_step networks products refine)
    add_executable(${benchmark} tools/benchmarks/${benchmark}.c)
    target_link_libraries(${benchmark} PRIVATE trigpoint_library)
    add_dependencies(benchmarks ${benchmark})
  endforeach()
  target_link_options(networks PRIVATE -Wl,--wrap=tp_gemm)
endif()
if(TP_TESTS OR TP_FUZZ)
  add_subdirectory(tools/fuzz)
endif()
