/* Small mobile surveys of a straight street along x, with a known drift. */
#ifndef TP_TESTS_SUPPORT_SURVEYS_H
#define TP_TESTS_SUPPORT_SURVEYS_H

#include "geometry/vector.h"
#include "tests/support/support.h"

#define TEST_STREET_ORIGIN ((tp_vec3d){276000, 4685000, 260})
#define TEST_SPEED_M_PER_S 5.0

/* Each has a road and two walls. All but the bare one have bays that stand out from the walls. */
typedef enum { TEST_VARIED, TEST_BARE, TEST_EVERY_6_M, TEST_ROOFED } test_street;

typedef struct {
    double start_time, from_m, to_m;
    tp_vec3d offset, wave; /* the drift is the offset, and a sine of this size over 200 m */
    double time_scale;     /* on the times since its start; 0 for 1 */
} test_pass;

typedef struct {
    test_street street;
    test_pass passes[3]; /* as many as have a start */
    bool scrambled;      /* the points are in no order */
} test_survey;

tp_vec3d test_drift(const test_pass *pass, double x_m);
double test_time_at(const test_pass *pass, double x_m);
/* Where the pass recorded its own position. */
tp_vec3d test_vehicle(const test_pass *pass, double x_m);

/* Both return the path. The cloud is a PLY with gps_time and an intensity. */
const char *test_write_survey(const char *name, const test_survey *survey);
const char *test_write_trajectory(const char *name, const test_survey *survey, double later_s);

#endif
