#include <string.h>

#include "core/embedded.h"
#include "core/threads/jobs.h"
#include "registration/methods/patch/cylinders.h"
#include "registration/pipeline/patches.h"
#include "registration/tasks/locate/mobile/published.h"

static const float STREET_VOXEL_M = 0.3f;
/* A scene is cut out with enough around it for its patches, and for the cylinders on its edge. */
static const double LEAST_MARGIN_M = 4;
static const size_t MODEL_BYTES = (size_t)1 << 30;
enum { SCENES_AT_ONCE = 16, FEWEST_POINTS = 100 };

/* A list of the second network stands SECOND places after that of GACM. */
enum { KEYPOINTS, CODES, RINGS, SECOND, CYLINDERS = 2 * SECOND, WALLS, PAPER_CYLINDERS, LISTS };

typedef struct {
    tp_buffer at[LISTS];
} lists;

typedef struct {
    tp_buffer file;
    tp_model model;
    uint32_t *scene_starts;
} network;

typedef struct {
    const tp_map *map;
    network networks[2]; /* GACM, and perhaps another */
    size_t network_count;
    float voxel_m;
    bool for_paper;
    tp_random random;
    lists *scenes, all;
    tp_arena arena;
} builder;

typedef struct {
    tp_cloud crop;   /* about the scene's middle */
    tp_vec3d middle; /* from the map's origin */
    tp_thinned_scan scan;
    tp_tape tape;
} scene;

static bool is_inside(float x, float y)
{
    return fmaxf(fabsf(x), fabsf(y)) <= TP_CELL_M / 2.0f;
}

static tp_vec3 in_map(const scene *s, tp_vec3 point)
{
    return tp_narrow(tp_addd(s->middle, tp_widen(point)));
}

static tp_status add_keypoints(tp_buffer *found, scene *s, const tp_model *model, tp_random random,
                               tp_context *ctx)
{
    tp_points *keypoints = &s->scan.keypoints;
    const size_t widths[] = {model->width, model->ring.width};
    size_t count = 0;
    for (size_t i = 0; i < keypoints->count; i++)
        if (is_inside(keypoints->at[i].x, keypoints->at[i].y))
            keypoints->at[count++] = keypoints->at[i];
    keypoints->count = count;
    float *values[] = {TP_NEW(&s->scan.arena, float, (count * widths[0])),
                       TP_NEW(&s->scan.arena, float, (count * widths[1]))};
    int8_t *code = TP_NEW(&s->scan.arena, int8_t, widths[0] + widths[1]);
    if (s->scan.arena.failed)
        return TP_FAIL_MEMORY(ctx);
    TP_TRY(
        tp_model_describe(values[0], values[1], &s->tape, model, &s->scan, 0, count, random, ctx));
    for (size_t i = 0; i < count; i++) {
        tp_vec3 at = in_map(s, keypoints->at[i]);
        tp_buffer_append(&found[KEYPOINTS], &at, sizeof at);
        for (size_t k = 0; k < 2 && widths[k]; k++) {
            tp_encode_descriptor(code, values[k] + i * widths[k], widths[k]);
            tp_buffer_append(&found[k ? RINGS : CODES], code, widths[k]);
        }
    }
    return TP_OK;
}

static void add_cylinders(tp_buffer *found, const scene *s, tp_points feet)
{
    for (size_t i = 0; i < feet.count; i++) {
        const tp_vec3 at = in_map(s, feet.at[i]);
        if (is_inside(feet.at[i].x, feet.at[i].y))
            tp_buffer_append(found, &at, sizeof at);
    }
}

static tp_status add_published_cylinders(tp_buffer *found, scene *s, tp_context *ctx)
{
    tp_facades facades;
    tp_points feet;
    TP_TRY(tp_find_facades(&facades, &s->scan.arena, &s->scan.surface, s->scan.voxel_m, ctx));
    TP_TRY(tp_find_published_cylinders(&feet, &s->scan.arena,
                                       (tp_points){s->crop.points, s->crop.count}, facades, ctx));
    add_cylinders(found, s, feet);
    return TP_OK;
}

static tp_status add_landmarks(lists *found, scene *s, tp_context *ctx)
{
    tp_landmarks landmarks;
    TP_TRY(tp_find_landmarks(&landmarks, &s->scan.arena, (tp_points){s->crop.points, s->crop.count},
                             &s->scan.surface, s->scan.voxel_m, ctx));
    add_cylinders(&found->at[CYLINDERS], s, landmarks.cylinders);
    for (size_t i = 0; i < landmarks.wall_count; i++) {
        const tp_wall_mark mark = landmarks.walls[i];
        const tp_vec3 at = in_map(s, (tp_vec3){mark.x, mark.y, 0});
        if (is_inside(mark.x, mark.y))
            tp_buffer_append(&found->at[WALLS], &(tp_wall_mark){at.x, at.y, mark.direction},
                             sizeof mark);
    }
    return TP_OK;
}

static bool thin_alike(const tp_patch_settings *a, const tp_patch_settings *b)
{
    return (a->kind == TP_PATCH_NEAREST) == (b->kind == TP_PATCH_NEAREST) &&
           a->spacing == b->spacing && a->frame == b->frame && a->keypoints == b->keypoints &&
           a->keypoint_count == b->keypoint_count;
}

static tp_status fill_lists(lists *found, scene *s, const builder *b, size_t number,
                            tp_context *ctx)
{
    double margin_m = LEAST_MARGIN_M;
    for (size_t i = 0; i < b->network_count; i++)
        margin_m = fmax(b->networks[i].model.settings.patches.radius * b->voxel_m, margin_m);
    tp_map_area area = tp_map_cell_area(&b->map->cells[number]);
    area.min_x -= margin_m, area.min_y -= margin_m, area.max_x += margin_m, area.max_y += margin_m;
    TP_TRY(tp_map_crop(&s->crop, NULL, b->map, area, ctx));
    if (s->crop.count < FEWEST_POINTS)
        return TP_OK;
    s->middle = tp_subd(s->crop.origin, b->map->facts.origin);
    const tp_random random = tp_random_fork(&b->random, number);
    for (size_t i = 0; i < b->network_count; i++) {
        const tp_model *model = &b->networks[i].model;
        if (i == 0 || !thin_alike(&model->settings.patches, &b->networks[0].model.settings.patches))
            TP_TRY(tp_thin_scan(&s->scan, (tp_points){s->crop.points, s->crop.count}, b->voxel_m,
                                &model->settings.patches, random, ctx));
        TP_TRY(add_keypoints(found->at + i * SECOND, s, model, random, ctx));
    }
    if (b->for_paper)
        TP_TRY(add_published_cylinders(&found->at[PAPER_CYLINDERS], s, ctx));
    return add_landmarks(found, s, ctx);
}

static tp_status describe_scene(void *user, size_t number, tp_context *ctx)
{
    const builder *b = user;
    scene s = {0};
    tp_tape_init(&s.tape, false);
    tp_status status = fill_lists(&b->scenes[number], &s, b, number, ctx);
    tp_tape_free(&s.tape);
    tp_thinned_scan_free(&s.scan);
    tp_cloud_free(&s.crop);
    return status;
}

/* Empties the scenes' lists into one of each kind. */
static tp_status join_scenes(builder *b, tp_context *ctx)
{
    for (size_t number = 0; number < b->map->cell_count; number++) {
        for (size_t i = 0; i < LISTS; i++) {
            tp_buffer *part = &b->scenes[number].at[i];
            if (part->size)
                tp_buffer_append(&b->all.at[i], part->data, part->size);
            if (part->failed || b->all.at[i].failed)
                return TP_FAIL_MEMORY(ctx);
            tp_buffer_free(part);
        }
        for (size_t i = 0; i < b->network_count; i++) {
            const size_t keypoints = b->all.at[i * SECOND + KEYPOINTS].size / sizeof(tp_vec3);
            if (keypoints > UINT32_MAX)
                return TP_FAIL_MEMORY(ctx);
            b->networks[i].scene_starts[number + 1] = (uint32_t)keypoints;
        }
    }
    return TP_OK;
}

static tp_status describe_scenes(builder *b, tp_context *ctx)
{
    const size_t count = b->map->cell_count;
    b->scenes = TP_NEW_ZEROED(&b->arena, lists, count);
    for (size_t i = 0; i < b->network_count; i++)
        b->networks[i].scene_starts = TP_NEW_ZEROED(&b->arena, uint32_t, count + 1);
    if (b->arena.failed)
        return TP_FAIL_MEMORY(ctx);
    TP_TRY(tp_run_jobs(&(tp_jobs){describe_scene, b, count, "describing the map", SCENES_AT_ONCE},
                       ctx));
    return join_scenes(b, ctx);
}

/* The index keeps the model's file, so that a later program with another model still suits it. */
static tp_status load_network(network *n, const char *path, const char *builtin_file,
                              tp_context *ctx)
{
    const tp_embedded *builtin = tp_embedded_find(builtin_file);
    if (path && strcmp(path, "builtin") != 0)
        TP_TRY(tp_read_file(&n->file, path, MODEL_BYTES, ctx));
    else if (builtin)
        tp_buffer_append(&n->file, builtin->bytes, builtin->size);
    return n->file.failed ? TP_FAIL_MEMORY(ctx)
                          : tp_model_parse(&n->model, path ? path : "the built-in model",
                                           n->file.data, n->file.size, ctx);
}

static tp_status load_networks(builder *b, const char *path, tp_context *ctx)
{
    network *given = &b->networks[1];
    TP_TRY(load_network(given, path, "models/ring.safetensors", ctx));
    if (given->model.blocks->appearance)
        return TP_FAIL_INPUT(
            ctx, "%s: the model reads intensity or colour, which an index does not keep", path);
    const double fixed_m = given->model.settings.patches.voxel_m;
    b->voxel_m = fixed_m > 0 ? (float)fixed_m : fmaxf(STREET_VOXEL_M, (float)b->map->facts.voxel_m);
    b->network_count = given->model.settings.network.kind == TP_NET_GACM ? 1 : 2;
    if (b->network_count == 2)
        return load_network(&b->networks[0], NULL, "models/gacm.safetensors", ctx);
    b->networks[0] = *given;
    *given = (network){0};
    return TP_OK;
}

static tp_status put_buffer(tp_index_writer *writer, const char *name, const tp_buffer *items,
                            size_t item_size, tp_context *ctx)
{
    return tp_index_put(writer, name, items->data, items->size / item_size, item_size, ctx);
}

static tp_status put_descriptors(builder *b, tp_index_writer *writer, bool second, tp_context *ctx)
{
    const network *n = &b->networks[second];
    const tp_buffer *found = b->all.at + (second ? SECOND : 0);
    const size_t scenes = b->map->cell_count, count = n->scene_starts[scenes],
                 width = n->model.width;
    if (count == 0)
        return TP_FAIL_INPUT(ctx,
                             "%s: not written: the map has fewer than %d points in any %d m square",
                             writer->output.path.text, FEWEST_POINTS, TP_CELL_M);
    tp_vocabulary v;
    TP_TRY(tp_vocabulary_build(&v, &b->arena, (tp_codes){(int8_t *)found[CODES].data, count, width},
                               ctx));
    const struct {
        const char *name;
        const void *items;
        size_t count, size;
    } arrays[] = {{"model", n->file.data, n->file.size, 1},
                  {"scenes", n->scene_starts, scenes + 1, sizeof(uint32_t)},
                  {"keypoints", found[KEYPOINTS].data, count, sizeof(tp_vec3)},
                  {"codes", found[CODES].data, count, width},
                  {"rings", found[RINGS].data, count, n->model.ring.width},
                  {"words", v.words.at, v.words.count, width},
                  {"word_starts", v.starts, v.words.count + 1, sizeof(uint32_t)},
                  {"word_members", v.members, count, sizeof(uint32_t)}};
    for (size_t i = 0; i < TP_COUNT(arrays); i++)
        if (arrays[i].size)
            TP_TRY(tp_index_put(writer, tp_database_array(second, arrays[i].name).text,
                                arrays[i].items, arrays[i].count, arrays[i].size, ctx));
    return TP_OK;
}

static tp_status build(builder *b, tp_index_writer *writer, const char *model, tp_context *ctx)
{
    TP_TRY(load_networks(b, model, ctx));
    TP_TRY(describe_scenes(b, ctx));
    const tp_database_facts facts = {TP_DATABASE_VERSION, b->voxel_m};
    TP_TRY(tp_index_put(writer, "mobile.facts", &facts, 1, sizeof facts, ctx));
    for (size_t i = 0; i < b->network_count; i++)
        TP_TRY(put_descriptors(b, writer, i > 0, ctx));
    TP_TRY(put_buffer(writer, "mobile.cylinders", &b->all.at[CYLINDERS], sizeof(tp_vec3), ctx));
    if (b->for_paper)
        TP_TRY(put_buffer(writer, TP_PUBLISHED_CYLINDERS, &b->all.at[PAPER_CYLINDERS],
                          sizeof(tp_vec3), ctx));
    return put_buffer(writer, "mobile.walls", &b->all.at[WALLS], sizeof(tp_wall_mark), ctx);
}

tp_status tp_database_build(tp_index_writer *writer, const tp_map *map,
                            const tp_index_options *options, tp_context *ctx)
{
    builder b = {
        .map = map, .for_paper = options->for_paper, .random = tp_random_seeded(options->seed)};
    tp_status status = build(&b, writer, options->model, ctx);
    for (size_t i = 0; i < LISTS; i++) {
        for (size_t number = 0; b.scenes && number < map->cell_count; number++)
            tp_buffer_free(&b.scenes[number].at[i]);
        tp_buffer_free(&b.all.at[i]);
    }
    tp_arena_free(&b.arena);
    for (size_t i = 0; i < TP_COUNT(b.networks); i++) {
        tp_model_free(&b.networks[i].model);
        tp_buffer_free(&b.networks[i].file);
    }
    return status;
}
