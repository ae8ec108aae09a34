#include "core/checksum.h"
#include "tests/support/support.h"

TEST(it_is_what_sha256sum_prints)
{
    static char bytes[100003];
    for (size_t i = 0; i < sizeof bytes; i++)
        bytes[i] = (char)(i * i % 127);
    tp_context ctx = {0};
    tp_checksum checksum;
    assert_ok(tp_checksum_file(&checksum, test_write("some.bin", bytes, sizeof bytes), &ctx), &ctx);
    assert_int_equal(checksum.bytes, sizeof bytes);
    assert_string_equal(test_shell("sha256sum some.bin").out,
                        test_format("%s  some.bin\n", checksum.sha256));
    assert_fails(tp_checksum_file(&checksum, test_path("none.bin"), &ctx), &ctx, "none.bin");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(it_is_what_sha256sum_prints),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
