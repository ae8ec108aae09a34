/* NumPy's arrays: by rows, by columns, and of records. */
#include <string.h>

#include "tools/fuzz/fuzz.h"

static void seed(const char *name, const char *header, size_t floats)
{
    tp_buffer file = {0};
    tp_buffer_printf(&file, "\x93NUMPY\1%c%c%c%s", 0, (int)strlen(header), 0, header);
    for (size_t i = 0; i < floats; i++)
        tp_buffer_printf(&file, "%c%c%c@", 0, 0, (int)(5 * i));
    fuzz_write(fuzz_seed_path(name), file.data, file.size);
    tp_buffer_free(&file);
}

void fuzz_seed(void)
{
    seed("rows", "{'descr': '<f4', 'fortran_order': False, 'shape': (2, 4), }\n", 8);
    seed("columns", "{'descr': '>i4', 'fortran_order': True, 'shape': (2, 2, 3), }\n", 12);
    seed("turned", "{'descr': '<f4', 'fortran_order': False, 'shape': (3, 17), }\n", 51);
    seed("records",
         "{'descr': [('xyz', '<f4', (3,)), ('', '|V3'), ('red', '|u1'), ('t', '<f8')], "
         "'fortran_order': False, 'shape': (2,), }\n",
         12);
}

void fuzz_one(const uint8_t *data, size_t size)
{
    fuzz_cloud(".npy", data, size);
}
