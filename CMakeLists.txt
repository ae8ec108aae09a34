cmake_minimum_required(VERSION 3.21)
project(trigpoint VERSION 0.1.0 LANGUAGES C
        DESCRIPTION "Learns to register laser scans of cities")

option(TP_WERROR "Treat warnings as errors" OFF)
option(TP_SANITIZE "Build with AddressSanitizer and UndefinedBehaviorSanitizer" OFF)
option(TP_MPI "Let train, eval and ablate run under mpirun; needs Open MPI" OFF)
option(TP_INSTALL "Add the rules for installing and packaging" ${PROJECT_IS_TOP_LEVEL})
option(TP_TESTS "Build the tests and benchmarks" OFF)
option(TP_FUZZ "Build the libFuzzer targets; needs clang" OFF)

if(NOT CMAKE_BUILD_TYPE AND PROJECT_IS_TOP_LEVEL)
  set(CMAKE_BUILD_TYPE Release)
elseif(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  string(APPEND CMAKE_C_FLAGS " ${CMAKE_C_FLAGS_RELEASE}") # the parent chose none
endif()
set(CMAKE_C_STANDARD 17)
set(CMAKE_C_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ${PROJECT_IS_TOP_LEVEL})
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_C_VISIBILITY_PRESET hidden)

add_compile_definitions(_XOPEN_SOURCE=700 _FILE_OFFSET_BITS=64 TP_VERSION="${PROJECT_VERSION}")
add_compile_options(-Wall -Wextra -Wconversion -Wshadow -fno-math-errno -fno-trapping-math
 -fno-semantic-interposition
                    "$<$<COMPILE_LANGUAGE:C>:-Wstrict-prototypes;-Wmissing-prototypes>")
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
     configs/*.yaml models/*.safetensors report/*.js)
add_custom_command(
  OUTPUT embedded_files.c DEPENDS ${embedded} cmake/Embed.cmake VERBATIM
  COMMAND ${CMAKE_COMMAND} -DROOT=${PROJECT_SOURCE_DIR} "-DFILES=${embedded}"
          -DOUTPUT=embedded_files.c -P ${PROJECT_SOURCE_DIR}/cmake/Embed.cmake)

# Any new file in these folders is part of the library.
file(GLOB_RECURSE library_sources CONFIGURE_DEPENDS
     core/*.c autograd/*.c geometry/*.c layers/*.c datasets/*.c registration/*.c train/*.c
     report/*.c eval/*.c api/*.c)
list(FILTER library_sources EXCLUDE REGEX "/autograd/kernels/")
# Everything, for the program and the tests. It is not installed.
add_library(trigpoint_library STATIC ${library_sources} embedded_files.c)
tp_add_kernels(trigpoint_library)
set_target_properties(trigpoint_library PROPERTIES OUTPUT_NAME trigpoint_internal)
target_include_directories(trigpoint_library PUBLIC ${PROJECT_SOURCE_DIR} include)
target_link_libraries(trigpoint_library PUBLIC ${TP_DEPENDENCIES})

# The public API, with as much of the rest as it needs.
set(public_objects "\\.dir/(\\./)?(api|autograd|layers)/")
add_library(trigpoint_shared SHARED
            "$<FILTER:$<TARGET_OBJECTS:trigpoint_library>,INCLUDE,${public_objects}>")
add_library(trigpoint::trigpoint ALIAS trigpoint_shared)
set_target_properties(trigpoint_shared PROPERTIES OUTPUT_NAME trigpoint EXPORT_NAME trigpoint
                      SOVERSION 1 LINKER_LANGUAGE C) # its interface only ever grows
target_include_directories(trigpoint_shared
                           INTERFACE $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>)
target_link_libraries(trigpoint_shared PRIVATE trigpoint_library)
target_link_options(trigpoint_shared PRIVATE LINKER:--as-needed,-Bsymbolic-functions
                    LINKER:-z,nodelete # its threads may outlive a dlclose
                    $<$<NOT:$<BOOL:${TP_SANITIZE}>>:LINKER:--no-undefined>
                    LINKER:--version-script=${PROJECT_SOURCE_DIR}/cmake/exports.map
                    INTERFACE ${sanitizers})

file(GLOB command_sources CONFIGURE_DEPENDS tools/commands/*.c)
list(FILTER command_sources EXCLUDE REGEX "/main\\.c$")
add_library(trigpoint_commands STATIC ${command_sources})
target_link_libraries(trigpoint_commands PUBLIC trigpoint_library)
if(TP_MPI)
  pkg_check_modules(mpi REQUIRED IMPORTED_TARGET ompi-c)
  target_link_libraries(trigpoint_commands PRIVATE PkgConfig::mpi)
  target_compile_definitions(trigpoint_commands PRIVATE TP_MPI)
endif()
add_executable(trigpoint tools/commands/main.c)
target_link_libraries(trigpoint PRIVATE trigpoint_commands)

if(TP_INSTALL)
  include(cmake/Install.cmake)
endif()

if(SKBUILD)
  include(cmake/Python.cmake)
endif()

if(TP_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
if(TP_TESTS AND PROJECT_IS_TOP_LEVEL)
  add_subdirectory(examples)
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
if(PROJECT_IS_TOP_LEVEL AND (TP_TESTS OR TP_FUZZ))
  add_subdirectory(tools/fuzz)
endif()
