/* KITTI's floats and, because they have no syntax to get in the way, the gzip source. */
#include <zlib.h>

#include "tools/fuzz/fuzz.h"

void fuzz_seed(void)
{
    const float points[] = {1, 2, 3, 0.5F, -4, 5, 6, 0};
    fuzz_write(fuzz_seed_path("two.bin"), points, sizeof points);
    gzFile zipped = gzopen(fuzz_seed_path("two.bin.gz"), "wb");
    fuzz_require(zipped && gzwrite(zipped, points, sizeof points) && gzclose(zipped) == Z_OK,
                 "cannot write a gzipped seed");
    fuzz_seed_clouds(".ply.gz");
}

void fuzz_one(const uint8_t *data, size_t size)
{
    fuzz_cloud(".bin", data, size);
}
