/* Delimited text and PTS, and our numbers against the C library's. */
#include <stdlib.h>
#include <string.h>

#include "core/number.h"
#include "tools/fuzz/fuzz.h"

void fuzz_seed(void)
{
    static const char wide[] = "\xff\xfex\0;\0y\0;\0z\0\r\0\n\0001\0,\0005\0;\0002\0;\0003\0";
    fuzz_seed_clouds(".csv");
    fuzz_seed_clouds(".xyz");
    fuzz_write(fuzz_seed_path("wide.csv"), wide, sizeof wide - 1);
    fuzz_write_text(fuzz_seed_path("blocks.pts"), "1\n1 2 3 -9 1 2 3\n1\n4 5 6e1 -8 4 5 6\n");
    fuzz_write_text(fuzz_seed_path("export.txt"),
                    "Site 4\r//Id;\"Northing (US ft)\";Easting;Height;Code\r;ft;ft;m;\r---\r"
                    "1;\"2,5\";3,25;n/a;tree\r# remark\r2;1;2;3;\r");
}

static void check_number(const char *text, size_t size)
{
    double ours;
    char mark, copy[4096] = {0};
    const char *end =
        tp_scan_number(&ours, &mark, text, text + TP_MIN(size, sizeof copy - 1), false);
    if (!end)
        return;
    memcpy(copy, text, (size_t)(end - text));
    fuzz_require(ours == strtod(copy, NULL), "%s was read as %.17g", copy, ours);
    copy[tp_print_exact(copy, ours, false)] = '\0';
    fuzz_require(ours == strtod(copy, NULL), "%.17g was printed as %s", ours, copy);
}

void fuzz_one(const uint8_t *data, size_t size)
{
    check_number((const char *)data, size);
    fuzz_cloud(".txt", data, size);
}
