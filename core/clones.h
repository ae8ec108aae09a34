/* TP_CLONED compiles a function of plain loops for x86-64-v3 (AVX2) as well, and picks at load
 * time. Neither version fuses multiplies with adds, so both give the same bits. The function must
 * be static if the shared library has it, since gcc exports any other. */
#ifndef TP_CORE_CLONES_H
#define TP_CORE_CLONES_H

#if defined __x86_64__ && defined __linux__ && !defined __clang__
#define TP_CLONED __attribute__((target_clones("arch=x86-64-v3", "default")))
#else
#define TP_CLONED
#endif

#endif
