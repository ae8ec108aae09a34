#include "core/embedded.h"
#include "layers/model.h"
#include "tests/support/support.h"

static tp_context ctx;

static const tp_embedded *builtin(void)
{
    const tp_embedded *file = tp_embedded_find("models/gacm.safetensors");
    require(file, "there is no built-in model");
    return file;
}

TEST(the_built_in_model_is_small_and_survives_saving)
{
    tp_model model, back;
    assert_true(builtin()->size < 2000000);
    assert_ok(tp_model_load(&model, "builtin", "gacm", &ctx), &ctx);
    model.settings.registration.confidence = 0.75;
    assert_ok(tp_network_save(test_path("copy"), &model, &ctx), &ctx);
    assert_ok(tp_model_load(&back, test_path("copy"), "gacm", &ctx), &ctx);
    assert_near(back.settings.registration.confidence, 0.75, 0);
    const tp_parameter *b = back.parameters.first;
    for (const tp_parameter *a = model.parameters.first; a; a = a->next, b = b->next)
        assert_memory_equal(a->tensor.data, b->tensor.data, tp_count(&a->tensor) * sizeof(float));
    tp_model_free(&model);
    tp_model_free(&back);
}

static void check_refused(const void *bytes, size_t size, const char *cause)
{
    tp_model model;
    assert_fails(tp_model_load(&model, test_write("bad.safetensors", bytes, size), "gacm", &ctx),
                 &ctx, cause);
    assert_contains(ctx.message, "bad.safetensors: ");
    tp_model_free(&model);
}

/* Swaps texts of equal length in the header. With `unchecked`, the checksum's key goes too. */
static void check_edit(const char *from, const char *to, bool unchecked, const char *cause)
{
    size_t size;
    char *copy = (char *)test_read(test_write("copy", builtin()->bytes, builtin()->size), &size);
    char *place = strstr(copy + 8, from), *checksum = strstr(copy + 8, "crc32");
    require(place && checksum, "the header lacks %s", from);
    for (size_t i = 0; to[i]; i++)
        place[i] = to[i];
    checksum[0] = unchecked ? 'x' : 'c';
    check_refused(copy, size, cause);
}

TEST(damaged_and_newer_models_are_refused_by_name)
{
    check_refused("", 0, "no safetensors file");
    check_refused("ply\nformat ascii 1.0\n", 21, "no safetensors file");
    check_refused(builtin()->bytes, 100, "cut off inside its header");
    check_refused(builtin()->bytes, builtin()->size - 4, "checksum is wrong");
    check_edit("\"version\":\"1\"", "\"version\":\"9\"", false,
               "version 9, from a newer trigpoint");
    check_edit("trigpoint-gacm", "trigpoint-else", false, "its format is 'trigpoint-else'");
    check_edit("radius: 13", "radius: 14", false, "checksum is wrong");
    check_edit("[32, 64,", "[32, 65,", true, "of the shape that the network has");
    check_edit("[2, 2, 2]", "[9, 9, 9]", true, "leave nothing");
    check_edit("primary.weight", "primary.wrong!", true, "primary.weight is missing");
    check_edit("\"F32\"", "\"F16\"", true, "not float32");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_built_in_model_is_small_and_survives_saving),
        cmocka_unit_test(damaged_and_newer_models_are_refused_by_name),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
