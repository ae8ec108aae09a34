/* A trajectory that reads is in order, can be interpolated, and reads again once written. */
#include "datasets/trajectory.h"
#include "tools/fuzz/fuzz.h"

void fuzz_seed(void)
{
    fuzz_write_text(fuzz_seed_path("plain"), "time,x,y,z,roll,pitch,yaw\n"
                                             "300000.5,276000.1,4685000.2,260,0.1,-0.2,179.9\n"
                                             "300001.5,276008.1,4685000.4,260,0.1,-0.2,-179.9\n");
    fuzz_write_text(fuzz_seed_path("quaternions"),
                    "t x y z qw qx qy qz\n1 0 0 0 1 0 0 0\n2 1 0 0 0.8 0 0 0.6\n");
    fuzz_write_text(fuzz_seed_path("bare"), "2 1 0 0\n1 0 0 0\n3 2 0 0.5\n");
    fuzz_write_text(fuzz_seed_path("units"),
                    "# export\nGPS time;Easting [ft];Northing [ft];Height [m];Roll [rad];"
                    "Pitch [rad];Yaw [gon]\n1,5;3;4;5;0;0;100\n2,5;4;4;5;0;0;101\n");
}

static void check(const tp_trajectory *trajectory, tp_context *ctx)
{
    const tp_vec3d metres = {1, 1, 1};
    for (size_t i = 1; i < trajectory->count; i++) {
        tp_vec3d position;
        fuzz_require(trajectory->rows[i - 1].time <= trajectory->rows[i].time, "times fall");
        fuzz_require(tp_trajectory_position(&position, trajectory, trajectory->rows[i].time, 1),
                     "there is no position at a row's own time");
    }
    const char *path = fuzz_scratch_path("written.csv");
    tp_trajectory again = {0};
    fuzz_require(tp_trajectory_write(path, trajectory, metres, ctx) == TP_OK &&
                     tp_trajectory_read(&again, path, metres, ctx) == TP_OK,
                 "%s", ctx->message);
    fuzz_require(again.count == trajectory->count, "rows were lost");
    tp_trajectory_free(&again);
}

void fuzz_one(const uint8_t *data, size_t size)
{
    tp_context ctx = {0};
    tp_trajectory trajectory;
    const char *path = fuzz_write(fuzz_scratch_path("trajectory.csv"), data, size);
    if (tp_trajectory_read(&trajectory, path, (tp_vec3d){1, 1, 1}, &ctx) == TP_OK)
        check(&trajectory, &ctx);
    tp_trajectory_free(&trajectory);
}
