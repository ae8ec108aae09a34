#include "registration/tasks/locate/airborne/dictionary.h"

#include <stdlib.h>

#include <inttypes.h>

#include "core/threads/jobs.h"

enum { JOB_VIEWPOINTS = 128 };
static const double FARTHEST_M = 1e11;

/* Where a part begins among a viewpoint's phases; they end where TP_IMAGE_PARTS would begin. */
static size_t part_start(tp_image_part part, size_t rows)
{
    return part ? part_start(part - 1, rows) + tp_part_size(part - 1, rows) : 0;
}

typedef struct {
    size_t rows;
    tp_map_viewpoint *viewpoints;
    tp_view_key *keys;
    size_t count, viewpoint_room, key_room;

    tp_arena arena; /* of one block, as the next two are */
    tp_grid grid;
    uint8_t *phases;
    bool spectra; /* are written in the place of the phases, in a second pass */
} builder;

static size_t spectrum_size(size_t rows)
{
    return tp_part_size(TP_WHOLE_IMAGE, rows) * sizeof(kiss_fft_cpx);
}

static size_t item_size(const builder *b)
{
    return b->spectra ? spectrum_size(b->rows) : part_start(TP_IMAGE_PARTS, b->rows);
}

static void describe(builder *b, tp_view_describer *describer, size_t i)
{
    const tp_viewpoint viewpoint = b->grid.viewpoints[i];
    uint8_t *phases = b->phases + i * item_size(b);
    tp_panorama_clear(describer->image);
    tp_panorama_draw(describer->image, &b->grid.measured, viewpoint, TP_DRAW_DOTS);
    if (b->spectra) {
        tp_spectrum_of((void *)phases, &describer->parts[TP_WHOLE_IMAGE], describer->image.ranges);
        return;
    }
    tp_describe_part(phases, describer, TP_WHOLE_IMAGE);
    tp_panorama_draw(describer->image, &b->grid.measured, viewpoint, TP_DRAW_BLOTS);
    tp_panorama_draw(describer->image, &b->grid.walls, viewpoint, TP_DRAW_BOTH);
    tp_describe_part(phases + part_start(TP_SKYLINE_BAND, b->rows), describer, TP_SKYLINE_BAND);
    b->keys[b->count + i] = tp_describe_key(describer);
    tp_vec3d eye = tp_addd(b->grid.origin, tp_widen(viewpoint.eye));
    b->viewpoints[b->count + i] = (tp_map_viewpoint){eye.x, eye.y, (float)eye.z, viewpoint.up};
}

static tp_status describe_some(void *user, size_t job, tp_context *ctx)
{
    builder *b = user;
    tp_arena arena = {0};
    tp_view_describer describer;
    tp_status status = tp_view_describer_open(&describer, &arena, b->rows, ctx);
    size_t end = TP_MIN((job + 1) * JOB_VIEWPOINTS, b->grid.count);
    for (size_t i = job * JOB_VIEWPOINTS; status == TP_OK && i < end; i++)
        describe(b, &describer, i);
    tp_arena_free(&arena);
    return status;
}

static tp_status write_block(tp_index_writer *writer, builder *b, tp_context *ctx)
{
    const size_t count = b->grid.count, all = b->count + count;
    TP_TRY(tp_reserve(&b->viewpoints, &b->viewpoint_room, all, sizeof *b->viewpoints, ctx));
    TP_TRY(tp_reserve(&b->keys, &b->key_room, all, sizeof *b->keys, ctx));
    if (!(b->phases = tp_arena_alloc(&b->arena, count, item_size(b))))
        return TP_FAIL_MEMORY(ctx);
    TP_TRY(tp_run_jobs(
        &(tp_jobs){describe_some, b, .count = (count + JOB_VIEWPOINTS - 1) / JOB_VIEWPOINTS}, ctx));
    b->count = all;
    return tp_index_append(writer, b->phases, count, ctx);
}

static tp_status write_array(tp_index_writer *writer, builder *b, tp_arena *arena,
                             const tp_map *map, tp_grid_settings grid, tp_context *ctx)
{
    tp_map_block *blocks;
    size_t count;
    TP_TRY(tp_list_blocks(&blocks, &count, arena, map, ctx));
    TP_TRY(tp_index_begin(writer, b->spectra ? TP_PUBLISHED_SPECTRA : "airborne.phases",
                          item_size(b), ctx));
    b->count = 0;
    for (size_t i = 0; i < count; i++) {
        tp_arena_free(&b->arena);
        TP_TRY(tp_grid_build(&b->grid, &b->arena, map, blocks[i], grid, ctx));
        TP_TRY(write_block(writer, b, ctx));
        TP_TRY(tp_report_fraction(ctx, "describing viewpoints", (double)(i + 1) / (double)count));
    }
    return TP_OK;
}

static tp_status write_blocks(tp_index_writer *writer, builder *b, tp_arena *arena,
                              const tp_map *map, tp_grid_settings grid, tp_context *ctx)
{
    TP_TRY(write_array(writer, b, arena, map, grid, ctx));
    b->spectra = grid.as_published;
    if (b->spectra)
        TP_TRY(write_array(writer, b, arena, map, grid, ctx));
    if (!b->count)
        return TP_FAIL_INPUT(
            ctx,
            "%s: the map has no ground to put a viewpoint on; it needs z up, a "
            "stated unit unless that is the metre, and about a point per square metre",
            writer->output.path.text);
    const tp_dictionary_facts facts = {TP_DICTIONARY_VERSION, (uint32_t)b->rows, grid.grid_m};
    TP_TRY(tp_index_put(writer, "airborne.viewpoints", b->viewpoints, b->count,
                        sizeof *b->viewpoints, ctx));
    TP_TRY(tp_index_put(writer, "airborne.keys", b->keys, b->count, sizeof *b->keys, ctx));
    return tp_index_put(writer, "airborne.facts", &facts, 1, sizeof facts, ctx);
}

tp_status tp_dictionary_write(tp_index_writer *writer, const tp_map *map, tp_grid_settings grid,
                              size_t rows, tp_context *ctx)
{
    tp_arena arena = {0};
    builder b = {.rows = rows};
    tp_status status = write_blocks(writer, &b, &arena, map, grid, ctx);
    free(b.viewpoints);
    free(b.keys);
    tp_arena_free(&b.arena);
    tp_arena_free(&arena);
    return status;
}

static bool is_sound(const tp_map_viewpoint *v)
{
    return fabs(v->x) + fabs(v->y) + fabsf(v->z) < FARTHEST_M &&
           fabsf(tp_length(v->up) - 1) < 0.01f;
}

tp_status tp_dictionary_open(tp_dictionary *dictionary, const tp_index *index, tp_context *ctx)
{
    tp_dictionary *d = dictionary;
    size_t keys, phases;
    d->index = index;
    TP_TRY(tp_index_item(&d->facts, index, "airborne.facts", sizeof d->facts, ctx));
    if (d->facts.version != TP_DICTIONARY_VERSION)
        return TP_FAIL_INPUT(ctx,
                             "%s: its viewpoints are of version %" PRIu32
                             ", and this program reads %d; make it again with `index`",
                             index->path, d->facts.version, TP_DICTIONARY_VERSION);
    if (d->facts.rows < TP_FEWEST_ROWS || d->facts.rows > TP_MOST_ROWS ||
        !(d->facts.grid_m >= 0.1 && d->facts.grid_m <= TP_BLOCK_M))
        return TP_FAIL_DAMAGED(ctx, index, "the grid's description");
    TP_TRY(tp_index_array(&d->viewpoints, &d->count, index, "airborne.viewpoints",
                          sizeof *d->viewpoints, ctx));
    TP_TRY(tp_index_array(&d->keys, &keys, index, "airborne.keys", sizeof *d->keys, ctx));
    TP_TRY(tp_index_large_array(&d->phases, &phases, index, "airborne.phases",
                                part_start(TP_IMAGE_PARTS, d->facts.rows), ctx));
    size_t spectra = d->count;
    d->spectra = NULL;
    if (tp_index_has(index, TP_PUBLISHED_SPECTRA))
        TP_TRY(tp_index_large_array(&d->spectra, &spectra, index, TP_PUBLISHED_SPECTRA,
                                    spectrum_size(d->facts.rows), ctx));
    bool sound = spectra == d->count && d->count && d->count <= UINT32_MAX && keys == d->count &&
                 phases == d->count;
    for (size_t i = 0; sound && i < d->count; i++)
        sound = is_sound(&d->viewpoints[i]);
    return sound ? TP_OK : TP_FAIL_DAMAGED(ctx, index, "its viewpoints");
}

tp_status tp_dictionary_phases(const uint8_t **phases, const tp_dictionary *dictionary,
                               size_t viewpoint, tp_image_part part, tp_context *ctx)
{
    const size_t rows = dictionary->facts.rows;
    *phases =
        dictionary->phases + viewpoint * part_start(TP_IMAGE_PARTS, rows) + part_start(part, rows);
    return tp_index_verify(dictionary->index, *phases, tp_part_size(part, rows), ctx);
}

tp_status tp_dictionary_spectrum(const kiss_fft_cpx **spectrum, const tp_dictionary *dictionary,
                                 size_t viewpoint, tp_context *ctx)
{
    const size_t rows = dictionary->facts.rows;
    *spectrum = dictionary->spectra + viewpoint * tp_part_size(TP_WHOLE_IMAGE, rows);
    return tp_index_verify(dictionary->index, *spectrum, spectrum_size(rows), ctx);
}
