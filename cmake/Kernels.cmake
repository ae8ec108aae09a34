if(TP_SANITIZE)
  # Unless the inner loops are unrolled into registers, the tests take many times as long.
  # Every access to memory is still checked.
  set(inner_loop_options -O3 -fno-sanitize=pointer-overflow,null,alignment,object-size
                         -fno-sanitize-address-use-after-scope)
  # Outside the kernels, these are where the tests spend their time.
  set_source_files_properties(
    geometry/kdtree.c geometry/thin.c registration/pipeline/consensus.c registration/pipeline/verdict/symmetry.c
    registration/tasks/correct/equations.c registration/tasks/correct/accumulator.c
    registration/tasks/correct/peaks.c registration/tasks/locate/mobile/vocabulary.c
    registration/methods/viewpoint/panorama.c PROPERTIES COMPILE_OPTIONS "${inner_loop_options}")
endif()

# Compiles autograd/kernels/ once per instruction set, into `library`.
function(tp_add_kernel_set library isa lanes)
  file(GLOB sources CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/autograd/kernels/*.c)
  add_library(trigpoint_kernels_${isa} OBJECT ${sources})
  target_include_directories(trigpoint_kernels_${isa} PRIVATE ${PROJECT_SOURCE_DIR} include)
  target_compile_definitions(trigpoint_kernels_${isa} PRIVATE TP_ISA=${isa} TP_LANES=${lanes})
  target_compile_options(trigpoint_kernels_${isa} PRIVATE -ffp-contract=fast ${inner_loop_options} ${ARGN})
  target_sources(${library} PRIVATE $<TARGET_OBJECTS:trigpoint_kernels_${isa}>)
endfunction()

function(tp_add_kernels library)
  tp_add_kernel_set(${library} portable 4)
  if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64|amd64")
    tp_add_kernel_set(${library} avx2 8 -mavx2 -mfma)
    if(TP_SANITIZE)
      # Instrumented, this set is slow to optimise, and in vain where the tests cannot run it.
      include(CheckCSourceRuns)
      check_c_source_runs("int main(void) { return !__builtin_cpu_supports(\"avx512f\"); }"
                          TP_RUNS_AVX512)
      if(NOT TP_RUNS_AVX512)
        set(inner_loop_options -O0)
      endif()
    endif()
    tp_add_kernel_set(${library} avx512 16 -mavx512f -mavx2 -mfma)
    tp_add_kernel_set(${library} avx512bf16 16 -mavx512bf16 -mavx512bw -mavx512f -mavx2 -mfma)
    target_compile_definitions(${library} PRIVATE TP_X86_KERNELS)
  endif()
endfunction()
