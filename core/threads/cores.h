/* How much of the machine's processor this process may use. */
#ifndef TP_CORE_THREADS_CORES_H
#define TP_CORE_THREADS_CORES_H

#include <stddef.h>

/* The cores in the calling thread's affinity mask, or fewer under a CPU quota. At least one. */
size_t tp_usable_cores(void);

/* The cores' worth of time that the process's control group and those above it allow, in either
 * version of cgroups; INFINITY without a quota. `root` is put before every path, and is "" but for
 * tests. */
double tp_cpu_quota(const char *root);

#endif
