/* The commands as calls. */
#include "tests/support/support.h"
#include "trigpoint/trigpoint.h"

#define SCAN(n) TP_SOURCE_DIR "/tests/stored/1/scans/scan_000" #n ".laz"

static tp_context ctx;

static tp_answer *call(const char *command, const char *first, const char *second,
                       const tp_argument *options, tp_outcome expected)
{
    tp_answer *answer;
    const tp_status status = tp_run_command(
        &answer, command,
        &(tp_request){(const char *[]){first, second}, second ? 2 : 1, .options = options}, &ctx);
    require(tp_answer_outcome(answer) == expected, "%s", tp_answer_json(answer));
    assert_true((status == TP_OK) == (expected == TP_DONE || expected == TP_REJECTED));
    return answer;
}

TEST(a_call_gives_what_the_program_prints)
{
    tp_answer *answer = call("register", SCAN(1), SCAN(0),
                             (tp_argument[]){{"voxel", .value = "0.4"}, {0}}, TP_DONE);
    const test_result r = test_run("register", SCAN(1), SCAN(0), "--voxel", "0.4", "--json");
    assert_string_equal(test_format("%s\n", tp_answer_json(answer)), r.out);
    assert_string_equal(tp_answer_string(answer, "status"), "ok");
    assert_near(tp_answer_number(answer, "voxel_m"), 0.4, 1e-6);
    assert_near(tp_answer_number(answer, "T_target_source.3.3"), 1, 0);
    assert_near(tp_answer_number(answer, "timed_out"), 0, 0);
    assert_int_equal(tp_answer_length(answer, "T_target_source.0"), 4);
    assert_true(isnan(tp_answer_number(answer, "T_target_source.4.0")) &&
                !tp_answer_string(answer, "overlap"));
    tp_answer_delete(answer);
}

TEST(messages_name_options_as_their_reader_knows_them)
{
    const tp_argument limited[] = {
        {"method", .value = "super4pcs"}, {"time-limit", .value = "1e-6"}, {0}};
    tp_answer *answer = call("register", SCAN(1), SCAN(0), limited, TP_REJECTED);
    assert_contains(tp_answer_string(answer, "reason"), "raise `time-limit` or");
    tp_answer_delete(answer);
    answer = call("info", "a --init-b.laz", NULL, NULL, TP_FAILED);
    assert_contains(tp_answer_string(answer, "error"), "a --init-b.laz: cannot open");
    tp_answer_delete(answer);
    answer = call("convert", SCAN(0), "never.laz",
                  (tp_argument[]){{"datum-accuracy", .value = "1"}, {0}}, TP_MISUSED);
    assert_string_equal(ctx.message, "`datum-accuracy` needs `to-crs`");
    tp_answer_delete(answer);
    tp_answer_delete(call("infos", SCAN(0), NULL, NULL, TP_MISUSED));

    tp_scan *scan;
    tp_result result;
    assert_ok(tp_scan_load(&scan, SCAN(0), &ctx), &ctx);
    assert_ok(tp_register_scans(&result, scan, scan,
                                &(tp_options){"super4pcs", .time_limit_s = 1e-6}, &ctx),
              &ctx);
    assert_contains(result.reason, "raise `time_limit_s` or");
    tp_scan_delete(scan);
}

TEST(a_scan_in_memory_is_written_where_a_pose_puts_it)
{
    const double points[] = {1, 2, 3, 4, 6, 8},
                 T[16] = {0, -1, 0, 5e5, 1, 0, 0, 4e6, 0, 0, 1, 0, 0, 0, 0, 1};
    tp_scan *scan;
    assert_ok(tp_scan_from_doubles(&scan, points, 2, 0, &ctx), &ctx);
    assert_ok(tp_scan_save(test_path("moved.laz"), scan, T, &ctx), &ctx);
    assert_fails(tp_scan_save(test_path("moved.doc"), scan, NULL, &ctx), &ctx, "moved.doc");
    tp_scan_delete(scan);
    tp_answer *answer = call("info", test_path("moved.laz"), NULL, NULL, TP_DONE);
    assert_near(tp_answer_number(answer, "min.0"), 5e5 - 6, 1e-4);
    assert_near(tp_answer_number(answer, "max.1"), 4e6 + 4, 1e-4);
    tp_answer_delete(answer);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_call_gives_what_the_program_prints),
        cmocka_unit_test(messages_name_options_as_their_reader_knows_them),
        cmocka_unit_test(a_scan_in_memory_is_written_where_a_pose_puts_it),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
