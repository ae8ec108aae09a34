#include "autograd/kernels.h"

#include <stdlib.h>
#include <string.h>

extern const tp_kernels tp_kernels_avx512, tp_kernels_avx2, tp_kernels_portable;

const tp_kernels *tp_kernels_available(size_t index)
{
    const tp_kernels *sets[3] = {0};
    size_t count = 0;
#ifdef TP_X86_KERNELS
    bool avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
    if (avx2 && __builtin_cpu_supports("avx512f"))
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
