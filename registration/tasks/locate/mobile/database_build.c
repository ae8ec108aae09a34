#include <string.h>

#include "core/embedded.h"
#include "core/jobs.h"
#include "registration/methods/table.h"
#include "registration/tasks/locate/mobile/database.h"

static const float STREET_VOXEL_M = 0.3f;
/* A scene is cut out with enough around it for its patches, and for the cylinders on its edge. */
static const double LEAST_MARGIN_M = 4;
static const size_t MODEL_BYTES = (size_t)1 << 30;
enum { SCENES_AT_ONCE = 16, FEWEST_POINTS = 100 };

enum { KEYPOINTS, CODES, CYLINDERS, WALLS, LISTS };

typedef struct {
    tp_buffer at[LISTS];
} lists;

typedef struct {
    const tp_map *map;
    tp_buffer model_file;
    tp_model model;
    float voxel_m;
    tp_random random;
    lists *scenes, all;
    uint32_t *scene_starts;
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

static tp_status add_keypoints(lists *found, scene *s, const tp_model *model, tp_random random,
                               tp_context *ctx)
{
    tp_points *keypoints = &s->scan.keypoints;
    const size_t width = model->width;
    size_t count = 0;
    for (size_t i = 0; i < keypoints->count; i++)
        if (is_inside(keypoints->at[i].x, keypoints->at[i].y))
            keypoints->at[count++] = keypoints->at[i];
    float *descriptors = TP_NEW(&s->scan.arena, float, count *width);
    int8_t *code = TP_NEW(&s->scan.arena, int8_t, width);
    if (!descriptors || !code)
        return TP_FAIL_MEMORY(ctx);
    TP_TRY(tp_model_describe(descriptors, &s->tape, model, &s->scan, 0, count, random, ctx));
    for (size_t i = 0; i < count; i++) {
        tp_vec3 at = in_map(s, keypoints->at[i]);
        tp_encode_descriptor(code, descriptors + i * width, width);
        tp_buffer_append(&found->at[KEYPOINTS], &at, sizeof at);
        tp_buffer_append(&found->at[CODES], code, width);
    }
    return TP_OK;
}

static tp_status add_landmarks(lists *found, scene *s, tp_context *ctx)
{
    tp_landmarks landmarks;
    TP_TRY(tp_find_landmarks(&landmarks, &s->scan.arena, (tp_points){s->crop.points, s->crop.count},
                             &s->scan.surface, s->scan.voxel_m, ctx));
    for (size_t i = 0; i < landmarks.cylinders.count; i++) {
        const tp_vec3 foot = landmarks.cylinders.at[i], at = in_map(s, foot);
        if (is_inside(foot.x, foot.y))
            tp_buffer_append(&found->at[CYLINDERS], &at, sizeof at);
    }
    for (size_t i = 0; i < landmarks.wall_count; i++) {
        const tp_wall_mark mark = landmarks.walls[i];
        const tp_vec3 at = in_map(s, (tp_vec3){mark.x, mark.y, 0});
        if (is_inside(mark.x, mark.y))
            tp_buffer_append(&found->at[WALLS], &(tp_wall_mark){at.x, at.y, mark.direction},
                             sizeof mark);
    }
    return TP_OK;
}

static tp_status experiment_scene(lists *found, scene *s, const builder *b, size_t number,
                                  tp_context *ctx)
{
    const tp_patch_settings *patches = &b->model.settings.patches;
    const double margin_m = fmax(patches->radius * b->voxel_m, LEAST_MARGIN_M);
    tp_map_area area = tp_map_cell_area(&b->map->cells[number]);
    area.min_x -= margin_m, area.min_y -= margin_m, area.max_x += margin_m, area.max_y += margin_m;
    TP_TRY(tp_map_crop(&s->crop, NULL, b->map, area, ctx));
    if (s->crop.count < FEWEST_POINTS)
        return TP_OK;
    s->middle = tp_subd(s->crop.origin, b->map->facts.origin);
    const tp_random random = tp_random_fork(&b->random, number);
    TP_TRY(tp_thin_scan(&s->scan, (tp_points){s->crop.points, s->crop.count}, b->voxel_m, patches,
                        random, ctx));
    TP_TRY(add_keypoints(found, s, &b->model, random, ctx));
    return add_landmarks(found, s, ctx);
}

static tp_status describe_scene(void *user, size_t number, tp_context *ctx)
{
    const builder *b = user;
    scene s = {0};
    tp_tape_init(&s.tape, false);
    tp_status status = experiment_scene(&b->scenes[number], &s, b, number, ctx);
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
        const size_t keypoints = b->all.at[KEYPOINTS].size / sizeof(tp_vec3);
        if (keypoints > UINT32_MAX)
            return TP_FAIL_MEMORY(ctx);
        b->scene_starts[number + 1] = (uint32_t)keypoints;
    }
    return TP_OK;
}

static tp_status describe_scenes(builder *b, tp_context *ctx)
{
    const size_t count = b->map->cell_count;
    b->scenes = TP_NEW_ZEROED(&b->arena, lists, count);
    b->scene_starts = TP_NEW_ZEROED(&b->arena, uint32_t, count + 1);
    if (b->arena.failed)
        return TP_FAIL_MEMORY(ctx);
    TP_TRY(tp_run_jobs(&(tp_jobs){describe_scene, b, count, "describing the map", SCENES_AT_ONCE},
                       ctx));
    return join_scenes(b, ctx);
}

/* The index keeps the model's file, so that a later program with another model still suits it. */
static tp_status load_model(builder *b, const char *path, tp_context *ctx)
{
    const tp_embedded *builtin = tp_embedded_find("models/gacm.safetensors");
    if (path && strcmp(path, "builtin") != 0)
        TP_TRY(tp_read_file(&b->model_file, path, MODEL_BYTES, ctx));
    else if (builtin)
        tp_buffer_append(&b->model_file, builtin->bytes, builtin->size);
    if (b->model_file.failed)
        return TP_FAIL_MEMORY(ctx);
    TP_TRY(tp_model_parse(&b->model, path ? path : "the built-in model", b->model_file.data,
                          b->model_file.size, ctx));
    if (b->model.blocks->appearance)
        return TP_FAIL_INPUT(
            ctx, "%s: the model reads intensity or colour, which an index does not keep", path);
    if (b->model.settings.network.kind != TP_NET_BLOCKS)
        TP_TRY(tp_method_check_model(tp_method_named("gacm"), &b->model, path ? path : "builtin",
                                     ctx));
    const double fixed_m = b->model.settings.patches.voxel_m;
    b->voxel_m = fixed_m > 0 ? (float)fixed_m : fmaxf(STREET_VOXEL_M, (float)b->map->facts.voxel_m);
    return TP_OK;
}

static tp_status put_buffer(tp_index_writer *writer, const char *name, const tp_buffer *items,
                            size_t item_size, tp_context *ctx)
{
    return tp_index_put(writer, name, items->data, items->size / item_size, item_size, ctx);
}

static tp_status build(builder *b, tp_index_writer *writer, const char *model, tp_context *ctx)
{
    TP_TRY(load_model(b, model, ctx));
    TP_TRY(describe_scenes(b, ctx));
    const size_t count = b->scene_starts[b->map->cell_count], width = b->model.width;
    if (count == 0)
        return TP_FAIL_INPUT(ctx,
                             "%s: not written: the map has fewer than %d points in any %d m square",
                             writer->output.path.text, FEWEST_POINTS, TP_CELL_M);
    tp_vocabulary v;
    TP_TRY(tp_vocabulary_build(&v, &b->arena,
                               (tp_codes){(int8_t *)b->all.at[CODES].data, count, width}, ctx));
    const tp_database_facts facts = {TP_DATABASE_VERSION, b->voxel_m};
    TP_TRY(tp_index_put(writer, "mobile.facts", &facts, 1, sizeof facts, ctx));
    TP_TRY(put_buffer(writer, "mobile.model", &b->model_file, 1, ctx));
    TP_TRY(tp_index_put(writer, "mobile.scenes", b->scene_starts, b->map->cell_count + 1,
                        sizeof(uint32_t), ctx));
    TP_TRY(put_buffer(writer, "mobile.keypoints", &b->all.at[KEYPOINTS], sizeof(tp_vec3), ctx));
    TP_TRY(put_buffer(writer, "mobile.codes", &b->all.at[CODES], width, ctx));
    TP_TRY(tp_index_put(writer, "mobile.words", v.words.at, v.words.count, width, ctx));
    TP_TRY(tp_index_put(writer, "mobile.word_starts", v.starts, v.words.count + 1, sizeof(uint32_t),
                        ctx));
    TP_TRY(tp_index_put(writer, "mobile.word_members", v.members, count, sizeof(uint32_t), ctx));
    TP_TRY(put_buffer(writer, "mobile.cylinders", &b->all.at[CYLINDERS], sizeof(tp_vec3), ctx));
    return put_buffer(writer, "mobile.walls", &b->all.at[WALLS], sizeof(tp_wall_mark), ctx);
}

tp_status tp_database_build(tp_index_writer *writer, const tp_map *map,
                            const tp_index_options *options, tp_context *ctx)
{
    builder b = {.map = map, .random = tp_random_seeded(options->seed)};
    tp_status status = build(&b, writer, options->model, ctx);
    for (size_t i = 0; i < LISTS; i++) {
        for (size_t number = 0; b.scenes && number < map->cell_count; number++)
            tp_buffer_free(&b.scenes[number].at[i]);
        tp_buffer_free(&b.all.at[i]);
    }
    tp_arena_free(&b.arena);
    tp_model_free(&b.model);
    tp_buffer_free(&b.model_file);
    return status;
}
