/* Wavefront OBJ, as vertices and as sampled faces. */
#include "tools/fuzz/fuzz.h"

void fuzz_seed(void)
{
    fuzz_write_text(fuzz_seed_path("points"), "# units: feet\nv 1 2 3 0.5 0.25 1\nv 4 5 6 0 0 0\n");
    fuzz_write_text(fuzz_seed_path("mesh"),
                    "o wall\r\nv 0 0 0\nv 1 0 0\nv 1 1 0\nv 0 1 0 1\nv 2 2 2\nvn 0 0 1\n"
                    "vt 0 0\nusemtl a\nf 1/1/1 2//1 3 4\nf -1 -2 -3 # last\n");
}

void fuzz_one(const uint8_t *data, size_t size)
{
    fuzz_cloud(".obj", data, size);
}
