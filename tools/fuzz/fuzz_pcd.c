#include <lzf.h>

#include "tools/fuzz/fuzz.h"

enum { POINTS = 4000, FIELDS = 6 };

static void seed_compressed(const char *name, unsigned points)
{
    static float values[FIELDS * POINTS];
    static uint8_t packed[2 * sizeof values];
    for (unsigned i = 0; i < FIELDS * points; i++)
        values[i] = (float)(i % 7) / 3;
    uint32_t sizes[2] = {0, FIELDS * points * (uint32_t)sizeof(float)};
    sizes[0] = lzf_compress(values, sizes[1], packed, sizeof packed);
    tp_buffer file = {0};
    tp_buffer_printf(&file,
                     "VERSION .7\nFIELDS rgba h x y z\nSIZE 4 4 4 4 4\nTYPE U F F F F\n"
                     "COUNT 1 2 1 1 1\nPOINTS %u\nDATA binary_compressed\n",
                     points);
    tp_buffer_append(&file, sizes, sizeof sizes);
    tp_buffer_append(&file, packed, sizes[0]);
    fuzz_write(fuzz_seed_path(name), file.data, file.size);
    tp_buffer_free(&file);
}

void fuzz_seed(void)
{
    fuzz_seed_clouds(".pcd");
    seed_compressed("small.pcd", 5);
    seed_compressed("long.pcd", POINTS);
}

void fuzz_one(const uint8_t *data, size_t size)
{
    fuzz_cloud(".pcd", data, size);
}
