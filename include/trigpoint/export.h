/* What stands between these two has C linkage, and is all that the shared library exports. */
#ifndef TRIGPOINT_EXPORT_H
#define TRIGPOINT_EXPORT_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* clang-format off */
#ifdef __cplusplus
#define TP_BEGIN_PUBLIC extern "C" { _Pragma("GCC visibility push(default)")
#define TP_END_PUBLIC _Pragma("GCC visibility pop") }
#else
#define TP_BEGIN_PUBLIC _Pragma("GCC visibility push(default)")
#define TP_END_PUBLIC _Pragma("GCC visibility pop")
#endif
/* clang-format on */

#endif
