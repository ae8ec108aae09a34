/* The guard on outputs, as each command applies it. */
#include "core/mark.h"
#include "tests/support/surveys.h"

#define STORED "'" TP_SOURCE_DIR "/tests/stored/1'"
#define RUN(words) "\"$TRIGPOINT\" " words " --quiet"

static void shell(const char *line)
{
    assert_exit(test_shell(line), 0);
}

/* It has run, whatever its verdict. */
static void assert_runs(const char *line)
{
    const test_result r = test_shell(line);
    require(r.exit_code == 0 || r.exit_code == 3, "%s: %s", line, r.err);
}

/* No file has changed, or appeared beside the marks. */
static void assert_refused(const char *line, const char *cause)
{
    const char *list =
        "find . -mindepth 2 -type f ! -name " TP_MARK_FILE " -exec cksum {} + | sort";
    const char *before = test_shell(list).out;
    const test_result r = test_shell(line);
    require(r.exit_code == 1, "%s: exit %d: %s", line, r.exit_code, r.err);
    assert_contains(r.err, cause);
    assert_string_equal(test_shell(list).out, before);
}

static int copy_samples(__attribute__((unused)) void **state)
{
    const test_survey survey = {
        .passes = {{300000, 0, 40, .offset = {0.2, 0, 0}}, {300100, 40, 0, .offset = {0}}}};
    shell("mkdir survey theirs");
    test_write_survey("survey/run.ply", &survey);
    test_write_trajectory("survey/trajectory.csv", &survey, 0);
    shell("cp -r " STORED " s && chmod -R u+w s && echo scan_0001 scan_0000 >s/scans/pairs.csv");
    return 0;
}

TEST(no_command_replaces_what_it_reads_even_by_force)
{
    static const char *const lines[] = {
        RUN("convert s/station.laz s/../s/station.laz"),
        RUN("convert 's/station.laz#0' s/station.laz"),
        RUN("register s/station.laz s/scans/scan_0000.laz -o s/scans/scan_0000.laz"),
        RUN("align s/scans --merged s/scans/scan_0002.laz"),
        RUN("index s/station.laz --kind airborne -o s/station.laz"),
        RUN("correct survey/run.ply -o survey"),
        RUN("correct survey/run.ply -o survey/new.ply --trajectory survey/trajectory.csv --report "
            "survey"),
        RUN("eval gacm -o s/scans data.test=s/scans data.test_pairs=pairs.csv")};
    for (size_t i = 0; i < TP_COUNT(lines); i++)
        assert_refused(test_format("%s --force", lines[i]), "this is an input");
}

TEST(no_command_replaces_a_strangers_file_in_its_folder)
{
    static const char *const lines[] = {
        RUN("align s/scans -o theirs"),
        RUN("locate s/station.laz --index s/airborne.index -o theirs"),
        RUN("correct survey/run.ply -o survey/new.ply --report theirs"),
        RUN("correct survey/run.ply -o theirs"),
        RUN("train gacm -o theirs data.train=s/scans"),
        RUN("eval gacm -o theirs data.test=s/scans"),
        RUN("ablate gacm-modules -o theirs data.train=s/scans data.test=s/scans"),
        RUN("reproduce gacm -o theirs"),
        RUN("simulate terrestrial -o theirs")};
    test_write_text("theirs/report.html", "<h1>My own report</h1>");
    test_write_text("theirs/poses.txt", "my own poses");
    shell("cp s/station.laz theirs/run.ply");
    for (size_t i = 0; i < TP_COUNT(lines); i++)
        assert_refused(lines[i], "does not replace it");
}

TEST(a_folder_without_a_mark_is_known_by_its_contents)
{
    static const char *const lines[] = {RUN("align s/scans/scan_0000.laz -o old"),
                                        RUN("locate s/station.laz --index s/airborne.index -o old"),
                                        RUN("correct survey/run.ply -o old/ --report old"),
                                        RUN("simulate terrestrial -o old --scans 1 --points 1000")};
    for (size_t i = 0; i < TP_COUNT(lines); i++) {
        shell("rm -rf old");
        assert_runs(lines[i]);
        shell("rm old/" TP_MARK_FILE);
        assert_runs(lines[i]);
        if (i == 1)
            assert_refused(lines[0], "`align` did not write this");
    }
}

TEST(a_forgotten_name_does_not_make_a_scan_the_output)
{
    assert_refused(RUN("align --merged s/scans/*.laz"), "scan_0000.laz: this is a cloud");
    assert_refused(RUN("index --kind airborne -o s/scans/*.laz"), "name forgotten?");
    shell("cp s/station.laz survey/a.laz");
    assert_refused(RUN("correct -o survey/a.laz survey/run.ply"), "name forgotten?");
    assert_runs(RUN("correct --force -o survey/a.laz survey/run.ply"));
    assert_runs(RUN("correct -o survey/a.laz survey/run.ply"));
    for (int run = 0; run < 4; run++) {
        const char *name = run < 2 ? "all.laz" : "all.e57";
        shell(test_format(RUN("align --merged %s s/scans/scan_0000.laz s/scans/scan_0001.laz"),
                          name));
        assert_true(tp_is_file(test_path(name)));
    }
    assert_refused(RUN("align --merged all.laz s/station.laz s/scans/scan_0002.laz"),
                   "no earlier result for these inputs");
    shell(RUN("convert s/station.laz all.laz"));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(no_command_replaces_what_it_reads_even_by_force),
        cmocka_unit_test(no_command_replaces_a_strangers_file_in_its_folder),
        cmocka_unit_test(a_folder_without_a_mark_is_known_by_its_contents),
        cmocka_unit_test(a_forgotten_name_does_not_make_a_scan_the_output),
    };
    return cmocka_run_group_tests(tests, copy_samples, NULL);
}
