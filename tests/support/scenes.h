/* Simulated scans with known poses, and plain shapes. */
#ifndef TP_TESTS_SUPPORT_SCENES_H
#define TP_TESTS_SUPPORT_SCENES_H

#include "core/random.h"
#include "datasets/simulator/simulator.h"
#include "tests/support/support.h"

typedef struct {
    tp_cloud clouds[2];
    tp_pose T_target_source;
} test_pair;

/* Two neighbouring scans. */
test_pair test_simulate_pair(tp_scanner_kind scanner, tp_scene_kind scene, uint64_t seed,
                             size_t rays);
void test_pair_free(test_pair *pair);

/* Random points, with 3 mm of noise, on the first faces of a box: its floor, ceiling, long walls
 * and end walls. */
tp_cloud test_box(size_t faces, tp_vec3d size, uint64_t seed);

/* Within `reach` of zero on each axis. */
tp_vec3d test_random_point(tp_random *random, double reach);
/* Saves the cloud as a scratch file, frees it, and returns the path. */
const char *test_save(const char *name, tp_cloud cloud);

/* A pose in a JSON answer. */
tp_pose test_json_pose(const json_t *rows);
/* What `register` answered, saved as pose.json and read as `--init` would. */
tp_pose test_answered_pose(const test_result *result);

/* Any heading, or with `tilt` any rotation, and a shift of up to `shift_m` on each axis. */
tp_pose test_random_pose(tp_random *random, bool tilt, double shift_m);

#define assert_same_pose(a, b, metres, degrees) \
    test_same_pose(__FILE__, __LINE__, (a), (b), (metres), (degrees))
void test_same_pose(const char *file, int line, tp_pose a, tp_pose b, double metres,
                    double degrees);

#endif
