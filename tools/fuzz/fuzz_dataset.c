/* The same bytes as each list that a data set or a command reads. */
#include <unistd.h>

#include "datasets/dataset.h"
#include "datasets/poses.h"
#include "tools/fuzz/fuzz.h"

#define ROWS "0 -1 0 1.5\n1 0 0 2\n0 0 1 3\n0 0 0 1\n"

void fuzz_seed(void)
{
    const char *const names[] = {"Hokuyo_0.ply", "b 2.xyz"};
    const tp_pose poses[] = {tp_pose_identity(), tp_pose_from_euler(1, 2, 3, (tp_vec3d){4, 5, 6})};
    tp_context ctx = {0};
    fuzz_require(tp_poses_write(fuzz_seed_path("poses"), names, poses, 2, &ctx) == TP_OK, "%s",
                 ctx.message);
    fuzz_write_text(fuzz_seed_path("headed"), "id;T00;T01;T02;T03;T10;T11;T12;T13;T20;T21;T22;T23\n"
                                              "Hokuyo_1;1;0;0;0,5;0;1;0;0;0;0;1;0\n");
    fuzz_write_text(fuzz_seed_path("quaternions"),
                    "# timestamp tx ty tz qx qy qz qw\n0.1 0 0 0 0 0 0 1\n"
                    "0.2 1 2 3 0 0 0.6 0.8\n0.3 4 5 6 1 0 0 0\n");
    fuzz_write_text(fuzz_seed_path("pairs"), "# target source\nb 2.xyz Hokuyo_0.ply 0.5\n");
    fuzz_write_text(fuzz_seed_path("log"), "0 1 2\n" ROWS);
    fuzz_write_text(fuzz_seed_path("matrix"), "T = [" ROWS "]");
    fuzz_write_text(fuzz_seed_path("json"), "{\"status\": \"ok\", \"T_target_source\": "
                                            "[[1,0,0,0],[0,1,0,0],[0,0,1,0],[0,0,0,1]]}");
}

static void open_with(const char *name, const uint8_t *data, size_t size)
{
    const char *path = fuzz_write(fuzz_scratch_path(name), data, size);
    tp_context ctx = {0};
    tp_dataset set;
    if (tp_dataset_open(&set, fuzz_scratch_path(""), NULL, NULL, &ctx) == TP_OK) {
        for (size_t i = 0; i < set.count; i++)
            fuzz_require(tp_pose_is_rigid(&set.scans[i].T_world_scan, 1e-9), "a pose is not rigid");
        for (size_t i = 0; i < set.pair_count; i++)
            fuzz_require(TP_MAX(set.pairs[i].source, set.pairs[i].target) < set.count,
                         "a pair leaves the set");
    }
    tp_dataset_free(&set);
    unlink(path);
}

/* A pose's name is a path, which must not lead the search out of its scratch folder. */
static bool has_slash(const uint8_t *data, size_t size)
{
    for (size_t i = 0; i < size; i++)
        if (data[i] == '/' || data[i] == '\\')
            return true;
    return false;
}

void fuzz_one(const uint8_t *data, size_t size)
{
    static const char *const scans[] = {"Hokuyo_0.ply", "Hokuyo_1.ply", "b 2.xyz"};
    for (size_t i = 0; i < TP_COUNT(scans); i++)
        fuzz_write_text(fuzz_scratch_path(scans[i]), "1 2 3\n");
    open_with("pairs.txt", data, size);
    open_with("gt.log", data, size);
    open_with("pose_scanner_leica.csv", data, size);
    if (!has_slash(data, size))
        open_with("poses.txt", data, size);
    tp_context ctx = {0};
    tp_pose T;
    if (tp_transform_read(&T, fuzz_write(fuzz_scratch_path("T"), data, size), &ctx) == TP_OK &&
        tp_make_rigid(&T, &ctx) == TP_OK)
        fuzz_require(tp_pose_is_rigid(&T, 1e-9), "the transform is not rigid");
}
