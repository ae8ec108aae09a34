#include "tools/fuzz/survey.h"

void fuzz_seed(void)
{
    fuzz_seed_las(false);
}

void fuzz_one(const uint8_t *data, size_t size)
{
    fuzz_survey(".las", data, size);
}
