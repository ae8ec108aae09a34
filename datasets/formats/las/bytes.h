/* Little-endian numbers at any alignment: tp_get_u32(bytes), tp_put_f64(bytes, value), ... */
#ifndef TP_DATASETS_FORMATS_LAS_BYTES_H
#define TP_DATASETS_FORMATS_LAS_BYTES_H

#include <stdint.h>
#include <string.h>

_Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "needs a little-endian processor");

#define TP_BYTE_ACCESS(suffix, type)                            \
    static inline type tp_get_##suffix(const void *bytes)       \
    {                                                           \
        type value;                                             \
        memcpy(&value, bytes, sizeof value);                    \
        return value;                                           \
    }                                                           \
    static inline void tp_put_##suffix(void *bytes, type value) \
    {                                                           \
        memcpy(bytes, &value, sizeof value);                    \
    }

TP_BYTE_ACCESS(u16, uint16_t)
TP_BYTE_ACCESS(u32, uint32_t)
TP_BYTE_ACCESS(u64, uint64_t)
TP_BYTE_ACCESS(i32, int32_t)
TP_BYTE_ACCESS(f32, float)
TP_BYTE_ACCESS(f64, double)

#endif
