#include "datasets/formats/e57/pages.h"
#include "datasets/formats/las/bytes.h"

uint32_t tp_crc32c_portable(const uint8_t *bytes, size_t size)
{
    /* The division is linear, so a byte's remainder is the sum of those of its bits. Making the
     * table anew costs less than the page that it serves. */
    uint32_t table[256] = {0}, remainder = 1;
    for (size_t bit = 128; bit; bit /= 2) {
        remainder = remainder >> 1 ^ (remainder & 1 ? 0x82f63b78U : 0);
        for (size_t higher = 0; higher < 256; higher += 2 * bit)
            table[higher + bit] = table[higher] ^ remainder;
    }
    uint32_t crc = UINT32_MAX;
    for (size_t i = 0; i < size; i++)
        crc = crc >> 8 ^ table[(crc ^ bytes[i]) & 255];
    return ~crc;
}

#ifdef __x86_64__
__attribute__((target("sse4.2"))) static uint32_t crc32c_sse42(const uint8_t *bytes, size_t size)
{
    uint64_t crc = UINT32_MAX;
    for (; size >= 8; size -= 8, bytes += 8)
        crc = __builtin_ia32_crc32di(crc, tp_get_u64(bytes));
    for (; size; size--)
        crc = __builtin_ia32_crc32qi((uint32_t)crc, *bytes++);
    return ~(uint32_t)crc;
}
#endif

uint32_t tp_crc32c(const uint8_t *bytes, size_t size)
{
#ifdef __x86_64__
    if (__builtin_cpu_supports("sse4.2"))
        return crc32c_sse42(bytes, size);
#endif
    return tp_crc32c_portable(bytes, size);
}
