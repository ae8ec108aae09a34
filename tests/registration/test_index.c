/* The index file, and the map's points in it. */
#include <unistd.h>

#include "core/random.h"
#include "datasets/load.h"
#include "registration/tasks/locate/index/map.h"
#include "tests/support/support.h"

enum { NUMBERS = 9000, POINTS = 20000 };
static const tp_vec3d UTM = {276000, 4685000, 260};

static const char *write_numbers(void)
{
    tp_context ctx = {0};
    tp_index_writer writer;
    const char *path = test_path("numbers.index");
    assert_ok(tp_index_writer_open(&writer, path, "test", &ctx), &ctx);
    assert_ok(tp_index_put(&writer, "word", "abc", 3, 1, &ctx), &ctx);
    assert_ok(tp_index_put(&writer, "nothing", NULL, 0, 8, &ctx), &ctx);
    assert_ok(tp_index_begin(&writer, "squares", sizeof(uint32_t), &ctx), &ctx);
    for (uint32_t i = 0; i < NUMBERS; i++)
        assert_ok(tp_index_append(&writer, &(uint32_t){i * i}, 1, &ctx), &ctx);
    assert_ok(tp_index_writer_close(&writer, TP_OK, &ctx), &ctx);
    return path;
}

static tp_status read_numbers(const char *path, tp_context *ctx)
{
    tp_index index;
    const uint32_t *squares;
    size_t count = 0;
    TP_TRY(tp_index_open(&index, path, ctx));
    tp_status status = tp_index_array(&squares, &count, &index, "squares", sizeof *squares, ctx);
    for (uint32_t i = 0; status == TP_OK && i < NUMBERS; i++)
        require(count == NUMBERS && squares[i] == i * i, "item %u is wrong", i);
    tp_index_close(&index);
    return status;
}

TEST(arrays_come_back_by_name)
{
    tp_context ctx = {0};
    const char *path = write_numbers(), *word;
    assert_ok(read_numbers(path, &ctx), &ctx);
    tp_index index;
    size_t count;
    assert_ok(tp_index_open(&index, path, &ctx), &ctx);
    assert_string_equal(index.head->kind, "test");
    assert_ok(tp_index_array(&word, &count, &index, "word", 1, &ctx), &ctx);
    assert_memory_equal(word, "abc", 3);
    assert_ok(tp_index_array(&word, &count, &index, "nothing", 8, &ctx), &ctx);
    assert_int_equal(count, 0);
    assert_fails(tp_index_array(&word, &count, &index, "word", 2, &ctx), &ctx, "no 'word'");
    tp_index_close(&index);
}

TEST(damage_is_refused_by_name)
{
    tp_context ctx = {0};
    size_t size;
    const char *good = test_read(write_numbers(), &size);
    char *bytes = test_malloc(size);
    for (size_t at = 0; at < size; at += at < 70 || at + 300 > size ? 1 : 997) {
        memcpy(bytes, good, size);
        bytes[at] ^= 4;
        assert_fails(read_numbers(test_write("bad.index", bytes, size), &ctx), &ctx, "bad.index: ");
        assert_fails(read_numbers(test_write("cut.index", good, at), &ctx), &ctx,
                     at < 8 ? "cut.index: not an index" : "cut short");
    }
    memcpy(bytes, good, size);
    bytes[offsetof(tp_index_head, version)]++;
    assert_fails(read_numbers(test_write("new.index", bytes, size), &ctx), &ctx, "version 2");
    assert_fails(read_numbers(test_path(""), &ctx), &ctx, "not an index");
    test_free(bytes);
}

/* Rough ground over several cells, and one point far away. */
static tp_cloud scatter(uint64_t seed, const char *name)
{
    tp_context ctx = {0};
    tp_random random = tp_random_seeded(seed);
    tp_cloud cloud = {UTM, tp_alloc(POINTS, sizeof(tp_vec3)), .count = POINTS};
    require(cloud.points, "out of memory");
    for (size_t i = 0; i < POINTS; i++)
        cloud.points[i] = (tp_vec3){(float)tp_random_below(&random, 6400) / 64 - 50,
                                    (float)tp_random_below(&random, 6400) / 64 - 50,
                                    (float)tp_random_below(&random, 128) / 64};
    cloud.points[0] = (tp_vec3){-276000, -4685000, -260};
    assert_ok(tp_cloud_save(test_path(name), &cloud, &ctx), &ctx);
    return cloud;
}

static tp_status build(const char *name, const char *first, const char *second, double voxel_m,
                       size_t most_held, tp_context *ctx)
{
    tp_index_writer writer;
    tp_arena arena = {0};
    tp_map map;
    const char *tiles[] = {test_path(first), second ? test_path(second) : NULL};
    TP_TRY(tp_index_writer_open(&writer, test_path(name), "test", ctx));
    tp_status status = tp_map_build(&map, &arena, &writer, tiles, second ? 2 : 1, &(tp_reading){0},
                                    voxel_m, most_held, ctx);
    tp_arena_free(&arena);
    return tp_index_writer_close(&writer, status, ctx);
}

static tp_cloud crop(uint8_t **classes, const char *name, tp_map_area area)
{
    tp_context ctx = {0};
    tp_index index;
    tp_map map;
    tp_cloud cloud;
    assert_ok(tp_index_open(&index, test_path(name), &ctx), &ctx);
    assert_ok(tp_map_open(&map, &index, &ctx), &ctx);
    assert_ok(tp_map_crop(&cloud, classes, &map, area, &ctx), &ctx);
    tp_index_close(&index);
    return cloud;
}

TEST(a_crop_is_what_brute_force_gives)
{
    tp_context ctx = {0};
    tp_cloud all = scatter(1, "a.ply");
    assert_ok(build("fine.index", "a.ply", "a.ply", 0.001, POINTS / 3, &ctx), &ctx);
    for (int round = 0; round < 2; round++) {
        tp_map_area area = tp_map_circle(UTM.x + 7.31, UTM.y - 11.1, 33.3);
        area.round = round;
        tp_vec3d expected = {0}, got = {0};
        size_t count = 0;
        for (size_t i = 0; i < all.count; i++) {
            double x = fabs(all.points[i].x - 7.31), y = fabs(all.points[i].y + 11.1);
            if ((round ? hypot(x, y) : fmax(x, y)) < 33.3)
                count++, expected = tp_addd(expected, tp_widen(all.points[i]));
        }
        tp_cloud part = crop(NULL, "fine.index", area);
        for (size_t i = 0; i < part.count; i++)
            got = tp_addd(got, tp_subd(tp_cloud_point(&part, i), UTM));
        assert_int_equal(part.count, count);
        assert_near(tp_lengthd(tp_subd(got, expected)), 0, 0.05);
        tp_cloud_free(&part);
    }
    tp_cloud_free(&all);
}

TEST(neither_order_nor_memory_changes_the_file)
{
    tp_context ctx = {0};
    tp_cloud clouds[] = {scatter(1, "a.ply"), scatter(2, "b.ply")};
    assert_ok(build("ab.index", "a.ply", "b.ply", 1, SIZE_MAX, &ctx), &ctx);
    assert_ok(build("ba.index", "b.ply", "a.ply", 1, 700, &ctx), &ctx);
    size_t size, other_size, voxels = 0;
    const char *bytes = test_read(test_path("ab.index"), &size);
    const char *others = test_read(test_path("ba.index"), &other_size);
    assert_int_equal(size, other_size);
    assert_memory_equal(bytes, others, size);

    static bool occupied[100][100][2];
    for (size_t c = 0; c < 2; c++) {
        for (size_t i = 1; i < POINTS; i++) {
            tp_vec3 p = clouds[c].points[i];
            bool *voxel = &occupied[(int)(p.x + 50)][(int)(p.y + 50)][(int)p.z];
            voxels += !*voxel;
            *voxel = true;
        }
        tp_cloud_free(&clouds[c]);
    }
    tp_cloud kept = crop(NULL, "ba.index", tp_map_circle(UTM.x, UTM.y, 500));
    assert_int_equal(kept.count, voxels);
    tp_cloud_free(&kept);
}

TEST(classes_are_kept_and_noise_is_not)
{
    tp_context ctx = {0};
    test_write_text("classes.csv", "x,y,z,classification\n-1,-1,-5,2\n3,3,-80,7\n40,3,9,6\n");
    assert_ok(build("classes.index", "classes.csv", NULL, 0.5, 100, &ctx), &ctx);
    uint8_t *classes;
    tp_cloud kept = crop(&classes, "classes.index", tp_map_circle(0, 0, 100));
    assert_int_equal(kept.count, 2);
    assert_memory_equal(classes, ((uint8_t[]){2, 6}), 2);
    assert_near(tp_cloud_point(&kept, 0).z, -5, 1e-6);
    tp_cloud_free(&kept);
    free(classes);
}

TEST(a_useless_map_leaves_no_file)
{
    tp_context ctx = {0};
    test_write_text("noise.csv", "x,y,z,classification\n3,3,-80,7\n");
    assert_fails(build("none.index", "noise.csv", NULL, 0.5, 100, &ctx), &ctx, "no points");
    test_write_text("earth.csv", "x,y,z\n3924000,301000,5001000\n");
    assert_fails(build("none.index", "earth.csv", NULL, 0.5, 100, &ctx), &ctx,
                 "earth.csv: z is not a height");
    assert_int_equal(access(test_path("none.index"), F_OK), -1);
}

/* An index of two points as version 1 has it: the bytes from each offset on, and zeros between. */
enum { VERSION_1_SIZE = 708 };
static const struct {
    size_t at;
    const char *hex;
} VERSION_1[] = {
    {0, "5450494e4445580a010000000400000074657374"},
    {32, "0000000000000000c001000000000000c4020000000000002612cc8db7ad37db"},
    {64, "007c003e00fb7f020022800600098006"},
    {128, "ffffffffffffffff0000000000000000010000000000000001"},
    {160, "010000000000000001"},
    {192, "000000000000484000000000000030400000000000002240000000000000e03f"},
    {224, "02000000000000006d65747265"},
    {320, "0000000000000000000000000000f03f"},
    {448, "6d61702e706f696e7473"},
    {480, "00000000000000004000000000000000020000000000000008"},
    {512, "6d61702e63656c6c73"},
    {544, "00000000000000008000000000000000020000000000000018"},
    {576, "6d61702e637273"},
    {608, "0000000000000000c000000000000000000000000000000001"},
    {640, "6d61702e6661637473"},
    {672, "0000000000000000c0000000000000000100000000000000f8"},
    {704, "f75b23c6"},
};

TEST(version_1_is_written_and_read_as_it_was)
{
    tp_context ctx = {0};
    uint8_t stored[VERSION_1_SIZE] = {0};
    for (size_t i = 0; i < TP_COUNT(VERSION_1); i++)
        for (const char *hex = VERSION_1[i].hex, *pair = hex; *pair; pair += 2)
            stored[VERSION_1[i].at + (size_t)(pair - hex) / 2] =
                (uint8_t)strtoul((char[]){pair[0], pair[1], 0}, NULL, 16);
    test_write("stored.index", stored, sizeof stored);
    uint8_t *classes;
    tp_cloud kept = crop(&classes, "stored.index", tp_map_circle(0, 0, 100));
    assert_int_equal(kept.count, 2);
    assert_memory_equal(classes, ((uint8_t[]){2, 6}), 2);
    assert_near(tp_distance2d(tp_cloud_point(&kept, 1), (tp_vec3d){40.5, 3.25, 9}), 0, 1e-9);
    tp_cloud_free(&kept);
    free(classes);

    test_write_text("two.csv", "# units: m\nx,y,z,classification\n-1,-1,-5,2\n40.5,3.25,9,6\n");
    assert_ok(build("two.index", "two.csv", NULL, 0.5, 100, &ctx), &ctx);
    size_t size;
    const char *written = test_read(test_path("two.index"), &size);
    assert_int_equal(size, sizeof stored);
    assert_memory_equal(written, stored, size);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(arrays_come_back_by_name),
        cmocka_unit_test(damage_is_refused_by_name),
        cmocka_unit_test(a_crop_is_what_brute_force_gives),
        cmocka_unit_test(neither_order_nor_memory_changes_the_file),
        cmocka_unit_test(classes_are_kept_and_noise_is_not),
        cmocka_unit_test(a_useless_map_leaves_no_file),
        cmocka_unit_test(version_1_is_written_and_read_as_it_was),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
