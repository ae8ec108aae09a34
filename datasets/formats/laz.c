/* LAZ: LAS with compressed points. The codec is in laz/. */
#include "datasets/formats/las/las.h"

static bool recognise(tp_bytes head)
{
    return tp_las_recognise(head, true);
}

static tp_status begin(tp_writer *writer, tp_context *ctx)
{
    return tp_las_begin(writer, true, ctx);
}

const tp_format tp_format_laz = {.name = "LAZ",
                                 .suffixes = {".laz"},
                                 .recognise = recognise,
                                 .begin = begin,
                                 TP_LAS_FAMILY_MEMBERS};
