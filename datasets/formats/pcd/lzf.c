#include "datasets/formats/pcd/lzf.h"

#include <inttypes.h>
#include <string.h>

/* A control byte below 32 announces that many literals and one more. Any other holds a length in
 * its top three bits, which a second byte extends if they are all set, and the top of a distance
 * back into the output, whose low byte comes last. */
enum { MOST_LITERALS = 32, LONGEST_CODE = 1 + MOST_LITERALS };

void tp_lzf_start(tp_lzf *lzf, const tp_source *source, uint64_t position, uint64_t size)
{
    *lzf = (tp_lzf){.source = source, .position = position, .end = position + size};
}

static tp_status fetch(tp_lzf *lzf, tp_context *ctx)
{
    size_t held = lzf->input_end - lzf->input_next;
    size_t room = sizeof lzf->input - LONGEST_CODE - held;
    size_t size = (size_t)TP_MIN(room, lzf->end - lzf->position);
    memmove(lzf->input, lzf->input + lzf->input_next, held);
    TP_TRY(tp_source_read_at(lzf->input + held, lzf->source, lzf->position, size,
                             "the compressed points", ctx));
    lzf->position += size;
    lzf->input_next = 0;
    lzf->input_end = held + size;
    return TP_OK;
}

/* Both buffers have slack, so short runs are copied at a fixed size. False if a code is bad. */
static bool decode(tp_lzf *lzf, size_t goal)
{
    const uint8_t *in = lzf->input + lzf->input_next, *end = lzf->input + lzf->input_end;
    const uint8_t *stop = lzf->position < lzf->end ? end - LONGEST_CODE : end;
    uint8_t *out = lzf->output + lzf->output_end;
    bool sound = in < stop;
    while (sound && in < stop && out < lzf->output + goal) {
        size_t control = *in++, size = control + 1;
        if (control < MOST_LITERALS) {
            memcpy(out, in, MOST_LITERALS);
            in += size;
        } else {
            size = (control >> 5) + 2 + (control >> 5 == 7 ? *in++ : 0);
            size_t distance = ((control & 31) << 8 | *in++) + 1;
            sound = distance <= (size_t)(out - lzf->output);
            if (sound && distance >= 8 && size <= 8)
                memcpy(out, out - distance, 8);
            else
                for (uint8_t *at = out; sound && at < out + size; at++)
                    *at = *(at - distance);
        }
        out += size;
    }
    lzf->input_next = (size_t)(TP_MIN(in, end) - lzf->input);
    lzf->output_end = (size_t)(out - lzf->output);
    return sound && in <= end;
}

tp_status tp_lzf_take(const uint8_t **bytes, tp_lzf *lzf, size_t size, tp_context *ctx)
{
    if (lzf->output_next + size > TP_LZF_HISTORY + TP_LZF_PIECE) {
        size_t old = lzf->output_next - TP_LZF_HISTORY;
        memmove(lzf->output, lzf->output + old, lzf->output_end - old);
        lzf->output_next -= old;
        lzf->output_end -= old;
    }
    while (lzf->output_end < lzf->output_next + size) {
        if (lzf->input_end - lzf->input_next <= LONGEST_CODE)
            TP_TRY(fetch(lzf, ctx));
        if (!decode(lzf, lzf->output_next + size))
            return TP_FAIL_INPUT(ctx, "%s: the compressed points are damaged before byte %" PRIu64,
                                 lzf->source->path,
                                 lzf->position - (lzf->input_end - lzf->input_next));
    }
    *bytes = lzf->output + lzf->output_next;
    lzf->output_next += size;
    return TP_OK;
}

tp_status tp_lzf_skip(tp_lzf *lzf, uint64_t size, tp_context *ctx)
{
    for (const uint8_t *bytes; size; size -= TP_MIN(size, TP_LZF_PIECE)) {
        TP_TRY(tp_check_cancelled(ctx));
        TP_TRY(tp_lzf_take(&bytes, lzf, (size_t)TP_MIN(size, TP_LZF_PIECE), ctx));
    }
    return TP_OK;
}
