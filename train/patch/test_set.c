#include "train/patch/test_set.h"

#include <string.h>

enum { BATCHES_AT_ONCE = 16 };

static tp_status add_batches(tp_patch_test_set *t, size_t first, const tp_patch_batches *batches,
                             tp_tape *tape, tp_context *ctx)
{
    const size_t pairs = batches->count * t->length;
    const tp_patch_features *sides[] = {&t->sources, &t->targets};
    double started = tp_seconds();
    for (size_t i = 0; i < 2; i++) {
        tp_patch_features part =
            tp_patch_features_part(sides[i], t->model, first * t->length, pairs);
        memcpy(part.centres, batches->centres + i * pairs, pairs * sizeof *part.centres);
        tp_patches patches = tp_patches_part(batches->patches, i * pairs, pairs);
        TP_TRY(tp_patch_describe(part.rows, tape, t->model, patches,
                                 batches->cell_counts + i * pairs, ctx));
    }
    double seconds = (tp_seconds() - started) / (double)batches->count;
    for (size_t i = 0; i < batches->count; i++)
        t->seconds[first + i] = seconds;
    memcpy(t->places + first * t->length, batches->places, pairs * sizeof *t->places);
    memcpy(t->truths + first, batches->truths, batches->count * sizeof *t->truths);
    return tp_report_fraction(ctx, "describing patches",
                              (double)(first + batches->count) / (double)t->count);
}

static tp_status send_batches(tp_patch_test_set *t, size_t first, size_t count, tp_team *team)
{
    const size_t from = tp_team_owner(team, first / BATCHES_AT_ONCE), pairs = count * t->length;
    const size_t row_size = tp_patch_row_width(t->model) * sizeof(float);
    for (size_t i = 0; i < 2; i++) {
        const tp_patch_features part = tp_patch_features_part(i ? &t->targets : &t->sources,
                                                              t->model, first * t->length, pairs);
        TP_TRY(tp_team_send(team, part.rows, pairs * row_size, from));
        TP_TRY(tp_team_send(team, part.centres, pairs * sizeof *part.centres, from));
    }
    TP_TRY(tp_team_send(team, t->places + first * t->length, pairs * sizeof *t->places, from));
    TP_TRY(tp_team_send(team, t->truths + first, count * sizeof *t->truths, from));
    return tp_team_send(team, t->seconds + first, count * sizeof *t->seconds, from);
}

tp_status tp_patch_test_set_run(tp_patch_test_set *test_set, tp_arena *arena, const tp_model *model,
                                const tp_batch_sampler *sampler, size_t count, tp_team *team,
                                tp_context *ctx)
{
    const size_t length = sampler->settings.length;
    *test_set = (tp_patch_test_set){model,
                                    count,
                                    length,
                                    .places = TP_NEW(arena, tp_cell_place, count * length),
                                    .truths = TP_NEW(arena, tp_pose, count),
                                    .seconds = TP_NEW(arena, double, count)};
    TP_TRY(tp_patch_features_allocate(&test_set->sources, arena, model, count * length, ctx));
    TP_TRY(tp_patch_features_allocate(&test_set->targets, arena, model, count * length, ctx));
    tp_status status = arena->failed ? TP_FAIL_MEMORY(ctx) : TP_OK;
    tp_arena scratch = {0};
    tp_tape tape;
    tp_tape_init(&tape, false);
    for (size_t first = tp_team_rank(team) * BATCHES_AT_ONCE; status == TP_OK && first < count;
         first += tp_team_size(team) * BATCHES_AT_ONCE) {
        tp_patch_batches batches;
        tp_arena_reset(&scratch);
        status = tp_patch_batches_draw(&batches, &scratch, sampler, first,
                                       TP_MIN(BATCHES_AT_ONCE, count - first), ctx);
        if (status == TP_OK)
            status = add_batches(test_set, first, &batches, &tape, ctx);
    }
    tp_tape_free(&tape);
    tp_arena_free(&scratch);
    for (size_t first = 0; status == TP_OK && first < count; first += BATCHES_AT_ONCE)
        status = send_batches(test_set, first, TP_MIN(BATCHES_AT_ONCE, count - first), team);
    return status == TP_OK ? tp_report_fraction(ctx, "describing patches", 1) : status;
}

/* A longer list begins with the shorter one. Returns its length. */
static size_t list_targets(uint32_t *list, const tp_patch_test_set *t, size_t batch,
                           size_t distractors)
{
    enum { ATTEMPTS = 1000 };
    size_t count = 0;
    for (; count < t->length; count++)
        list[count] = (uint32_t)(batch * t->length + count);
    tp_random random = tp_random_seeded(batch);
    for (size_t attempt = 0; attempt < ATTEMPTS && count < t->length + distractors; attempt++) {
        size_t other = tp_random_below(&random, t->targets.count), k = 0;
        while (k < count &&
               !tp_is_same_cell(t->places[other], t->places[list[k]], &t->model->settings.cells))
            k++;
        if (k == count)
            list[count++] = (uint32_t)other;
    }
    return count;
}

void tp_patch_test_set_search(tp_patch_match *matches, const tp_patch_test_set *test_set,
                              size_t batch, size_t distractors)
{
    uint32_t list[TP_LONGEST_LIST + TP_MOST_DISTRACTORS];
    float distances[TP_COUNT(list)];
    size_t count = list_targets(list, test_set, batch, TP_MIN(distractors, TP_MOST_DISTRACTORS));
    for (size_t i = 0; i < test_set->length; i++) {
        tp_patch_features source =
            tp_patch_features_part(&test_set->sources, test_set->model, list[i], 1);
        for (size_t j = 0; j < count; j++) {
            tp_patch_features target =
                tp_patch_features_part(&test_set->targets, test_set->model, list[j], 1);
            tp_patch_distances(&distances[j], test_set->model, &source, &target);
        }
        matches[i] = tp_patch_correspond(test_set->model, list[i], distances, NULL, count);
        matches[i].target = list[matches[i].target];
    }
}
