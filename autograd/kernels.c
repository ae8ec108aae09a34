#include "autograd/kernels.h"

#include <stdlib.h>
#include <string.h>

extern const tp_kernels tp_kernels_avx512bf16, tp_kernels_avx512, tp_kernels_avx2,
    tp_kernels_portable;

const tp_kernels *tp_kernels_available(size_t index)
{
    const tp_kernels *sets[4] = {0};
    size_t count = 0;
#ifdef TP_X86_KERNELS
    bool avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
    const bool avx512 = avx2 && __builtin_cpu_supports("avx512f");
    if (avx512 && __builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("avx512bf16"))
        sets[count++] = &tp_kernels_avx512bf16;
    if (avx512)
        sets[count++] = &tp_kernels_avx512;
    if (avx2)
        sets[count++] = &tp_kernels_avx2;
#endif
    sets[count++] = &tp_kernels_portable;
    return index < count ? sets[index] : NULL;
}

const tp_kernels *tp_kernels_best(void)
{
    const char *wanted = getenv("TRIGPOINT_KERNELS");
    const tp_kernels *set;
    for (size_t i = 0; wanted && (set = tp_kernels_available(i)); i++)
        if (strcmp(set->name, wanted) == 0)
            return set;
    return tp_kernels_available(0);
}

/* AMD's processors issue the instruction as often as an FMA, which doubles their rate. Intel's
 * issue it less often. A timing would choose differently from run to run, and so give other bits.
 */
static bool gains_from_bf16(const tp_kernels *kernels)
{
#ifdef TP_X86_KERNELS
    return kernels->native_bf16 && __builtin_cpu_is("amd");
#else
    return kernels->native_bf16;
#endif
}

tp_kernels tp_kernels_at(tp_product_precision precision)
{
    tp_kernels kernels = *tp_kernels_best();
    kernels.in_bf16 =
        precision == TP_FASTER_PRECISION ? gains_from_bf16(&kernels) : precision == TP_BF16;
    return kernels;
}
