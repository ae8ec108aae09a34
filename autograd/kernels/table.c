#include "autograd/kernels/simd.h"

#define QUOTE_EXPANDED(word) #word
#define QUOTE(word) QUOTE_EXPANDED(word)
#define ROW(result, name, arguments) KERNEL(name),

#ifdef __AVX512BF16__
enum { NATIVE_BF16 = true };
#else
enum { NATIVE_BF16 = false };
#endif

const tp_kernels KERNEL(kernels) = {QUOTE(TP_ISA), TP_KERNELS(ROW).native_bf16 = NATIVE_BF16};
