/* LAS 1.0 to 1.4. The work is done in las/. */
#include "datasets/formats/las/las.h"

static bool recognise(tp_bytes head)
{
    return tp_las_recognise(head, false);
}

static tp_status begin(tp_writer *writer, tp_context *ctx)
{
    return tp_las_begin(writer, false, ctx);
}

const tp_format tp_format_las = {.name = "LAS",
                                 .suffixes = {".las"},
                                 .recognise = recognise,
                                 .begin = begin,
                                 TP_LAS_FAMILY_MEMBERS};
