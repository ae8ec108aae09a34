/* Esri's ASCII grid. */
#include "tools/fuzz/fuzz.h"

void fuzz_seed(void)
{
    fuzz_write_text(fuzz_seed_path("corner"),
                    "ncols 3\nnrows 2\nxllcorner 155000\nyllcorner 463000\ncellsize 0.5\n"
                    "NODATA_value -9999\n1 2 -9999\n4.5 5 6\n");
    fuzz_write_text(
        fuzz_seed_path("centre"),
        "A title\r\nNROWS;2\r\nNCOLS;2\r\nXLLCENTER;1,5\r\nYLLCENTER;2\r\nDX;1\r\nDY;2\r\n"
        "1,5;2;3\r\n4\r\n");
}

void fuzz_one(const uint8_t *data, size_t size)
{
    fuzz_cloud(".asc", data, size);
}
