/* Each command under each kind of fault; see harness/harness.h. To keep the tests short, the longer
 * commands meet only some of their faults, and the last ones none. TP_FAULT_EVERY=1 tries all, in
 * some ten minutes. */
#include "tests/support/surveys.h"

#define STORED "'" TP_SOURCE_DIR "/tests/stored/1'"

typedef struct {
    const char *line;       /* after "faulty_" */
    size_t memory, writing; /* one place in so many is tried; 0 for none */
} sweep;

static const sweep SWEEPS[] = {
    {"new_layer", 1, 0},
    {"register_files ../scans/scan_0001.laz ../scans/scan_0000.laz", 11, 0},
    {"main info ../scans/scan_0000.laz --json", 1, 0},
    {"main convert ../scans/scan_0000.laz out.pcd", 1, 1},
    {"main convert ../scans/scan_0000.laz out.laz --voxel 0.5", 1, 1},
    {"main simulate mobile -o out --scans 3 --points 500 --size 150 --drift 0.2", 1, 1},
    {"main register ../scans/scan_0001.laz ../scans/scan_0000.laz $TINY -o out.las --plot out.png",
     3, 1},
    {"main register ../scans/scan_0001.laz ../scans/scan_0000.laz $TINY --method semantic", 11, 0},
    {"main align ../scans $TINY -o out --merged out/all.ply --json", 31, 11},
    {"main index ../scans --kind mobile $TINY -o out", 7, 1},
    {"main info examples/transformer", 7, 0},
    {"main describe ../scans/scan_0000.laz $TINY -o out.npz", 7, 1},
    {"main match ../scans/scan_0001.laz ../scans/scan_0000.laz $TINY -o out.npz", 23, 1},
    {"main convert ../station.laz out.e57 --voxel 2", 3, 1},
    {"main index ../station.laz --kind airborne --grid 10 --resolution 10 -o out", 7, 1},
    {"main locate ../scans/scan_0001.laz --index ../mobile.index -o out --clouds laz", 23, 7},
    {"main locate ../station.laz --index ../airborne.index -o out", 29, 11},
    {"main correct ../survey.ply --trajectory ../survey.csv -o out.ply --report out", 37, 13},
    {"main train ../gacm-run/config.yaml $SCANS data.test=../scans train.steps=2 -o out --resume",
     31, 17},
    {"main reproduce ../study.yaml -o out --minutes 1 --quiet", 11, 7},
    {"main train ../patch-run/config.yaml $SCANS data.test=../scans -o out --resume", 61, 29},
    {"main ablate ../gacm-run/config.yaml $SCANS data.test=../scans train.steps=2 seeds=3 "
     "grid.eval.inlier_voxels=10 -o out",
     499, 103},
};

#ifdef __SANITIZE_ADDRESS__
enum { SPARSER = 7 }; /* a fork is dear there, and a run dearer */
static const size_t SWEEP_COUNT = 7;
#else
enum { SPARSER = 1 };
static const size_t SWEEP_COUNT = TP_COUNT(SWEEPS) - 2;
#endif

static int lay_out_inputs(__attribute__((unused)) void **state)
{
    assert_exit(test_shell("cp -r " STORED "/* ."), 0);
    const test_survey survey = {.passes = {{300000, 0, 25, .offset = {0.2, -0.1, 0.1}},
                                           {300100, 25, 0, .offset = {-0.2, 0.1, -0.1}}}};
    test_write_survey("survey.ply", &survey);
    test_write_trajectory("survey.csv", &survey, 0);
    return 0;
}

static void run_sweeps(const char *fault)
{
    const bool memory = strcmp(fault, "memory") == 0;
    for (const sweep *s = SWEEPS;
         s < SWEEPS + (getenv("TP_FAULT_EVERY") ? TP_COUNT(SWEEPS) : SWEEP_COUNT); s++) {
        const size_t every = memory ? SPARSER * s->memory : s->writing;
        if (every == 0)
            continue;
        const test_result r = test_shell(test_format(
            "rm -rf work && mkdir work && cd work && TINY='--model ../gacm-run/model.safetensors' "
            "SCANS=data.train=../scans && OMP_NUM_THREADS=1 TP_FAULT=%s "
            "TP_FAULT_EVERY=${TP_FAULT_EVERY:-%zu} '%s'%s",
            fault, every, TP_FAULTY, s->line));
        const char *tally = strstr(r.err, "tried, ");
        require(r.exit_code == 0 && tally && strtol(tally + strlen("tried, "), NULL, 10) > 0,
                "%s, with the fault %s, exits with %d:\n%.6000s", s->line, fault, r.exit_code,
                r.err);
    }
}

TEST(a_failed_allocation_is_a_clear_error_without_a_leak)
{
    run_sweeps("memory");
}

TEST(a_full_disk_leaves_no_half_file)
{
    run_sweeps("disk");
}

TEST(a_read_only_folder_is_named)
{
    run_sweeps("read-only");
}

TEST(a_killed_writer_leaves_nothing_and_can_be_run_again)
{
    run_sweeps("kill");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_failed_allocation_is_a_clear_error_without_a_leak),
        cmocka_unit_test(a_full_disk_leaves_no_half_file),
        cmocka_unit_test(a_read_only_folder_is_named),
        cmocka_unit_test(a_killed_writer_leaves_nothing_and_can_be_run_again),
    };
    return cmocka_run_group_tests(tests, lay_out_inputs, NULL);
}
