/* Whatever a folder's mark held, one that opens takes a new file, and still lists it later. */
#include "core/mark.h"
#include "tools/fuzz/fuzz.h"

void fuzz_seed(void)
{
    fuzz_write_text(fuzz_seed_path("mark"),
                    "trigpoint-outputs 1\n3-0000abcd align poses.txt\n"
                    "4-00000001 align poses.txt\n9-12345678 eval runs/a b.csv\n7-00");
}

void fuzz_one(const uint8_t *data, size_t size)
{
    const char *folder = fuzz_scratch_path("");
    const char *file = fuzz_write_text(fuzz_scratch_path("poses.txt"), "new");
    fuzz_write(fuzz_scratch_path(TP_MARK_FILE), data, size);
    tp_context ctx = {0};
    tp_fingerprint print;
    tp_mark mark;
    const bool added = tp_mark_open(&mark, folder, "align", &ctx) == TP_OK &&
                       tp_take_fingerprint(&print, -1, file, &ctx) == TP_OK &&
                       tp_mark_add(&mark, "poses.txt", &print, &ctx) == TP_OK;
    tp_mark_close(&mark);
    if (added)
        fuzz_require(tp_mark_open(&mark, folder, "align", &ctx) == TP_OK &&
                         tp_mark_lists(&mark, "poses.txt", &print),
                     "the file is not listed: %s", ctx.message);
    tp_mark_close(&mark);
}
