#include "tools/fuzz/fuzz.h"

#define POSE "1 2 3\n0 1 0\n-1 0 0\n0 0 1\n0 1 0 0\n-1 0 0 0\n0 0 1 0\n1 2 3 1\n"

void fuzz_seed(void)
{
    fuzz_write_text(fuzz_seed_path("two.ptx"),
                    "2\n1\n" POSE "0 0 0 0.5\n1.5 2 3 0.25 10 20 30\n"
                    "0\n0\n" POSE "1\n1\n" POSE "4 5 6 0.5 1 2 3 0 0 1\n");
}

void fuzz_one(const uint8_t *data, size_t size)
{
    fuzz_cloud(".ptx", data, size);
}
