#include "autograd/kernels/simd.h"

#define QUOTE_EXPANDED(word) #word
#define QUOTE(word) QUOTE_EXPANDED(word)
#define ROW(result, name, arguments) KERNEL(name),

const tp_kernels KERNEL(kernels) = {QUOTE(TP_ISA), TP_KERNELS(ROW)};
