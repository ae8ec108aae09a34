/* STL, as text and binary. */
#include <string.h>

#include "tools/fuzz/fuzz.h"

void fuzz_seed(void)
{
    enum { HEADER = 80, FACET = 50 };
    const float facet[] = {0, 0, 1, 0, 0, 0, 1, 0, 0, 0, 2, 0};
    uint8_t binary[HEADER + 4 + 2 * FACET] = "solid, though binary";
    binary[HEADER] = 2;
    for (size_t i = 0; i < 2; i++)
        memcpy(binary + HEADER + 4 + i * FACET, facet, sizeof facet);
    fuzz_write(fuzz_seed_path("binary"), binary, sizeof binary);
    fuzz_write_text(fuzz_seed_path("text"),
                    "solid a\nfacet normal 0 0 1\nouter loop\nvertex 0 0 0\nvertex 1 0 0\n"
                    "vertex 0 1e0 0\nendloop\nendfacet\nendsolid a\n");
}

void fuzz_one(const uint8_t *data, size_t size)
{
    fuzz_cloud(".stl", data, size);
}
