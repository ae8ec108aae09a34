#include "core/schema.h"
#include "tests/support/support.h"

static tp_context ctx;

typedef struct {
    size_t steps;
    double rate;
    bool fast;
    enum { RED, GREEN } colour;
    const char *path;
    tp_counts widths;
    tp_texts names;
} settings;

#define TP_SETTINGS settings
static const tp_key keys[] = {TP_WHOLE(steps, "5", 1, 1e6, ""),
                              TP_NUMBER(rate, "0.5", 0, 1, ""),
                              TP_FLAG(fast, "true", ""),
                              TP_CHOICE(colour, "red", "red|green", ""),
                              TP_TEXT(path, "", ""),
                              TP_WHOLES(widths, "[1, 2]", 1, 9, ""),
                              TP_TEXTS(names, "", ""),
                              {0}};
static const tp_section schema[] = {{"train", keys, 0}, {0}};

static tp_status read_yaml(settings *s, tp_config *config, const char *yaml)
{
    TP_TRY(tp_config_add_yaml(config, yaml, "my.yaml", &ctx));
    return tp_settings_read(s, schema, config, &ctx);
}

TEST(overrides_beat_the_file_which_beats_the_defaults)
{
    tp_config config = {0};
    settings s = {0};
    assert_ok(tp_config_add_yaml(&config, "train:\n  steps: 1e3\n  colour: Green\n  rate: 0.1\n",
                                 "my.yaml", &ctx),
              &ctx);
    char *overrides[] = {"train.rate=0.25", "train.path=a #b: c", "train.names=[x, 'y, z']"};
    assert_ok(tp_config_add_overrides(&config, overrides, 3, &ctx), &ctx);
    assert_ok(tp_settings_read(&s, schema, &config, &ctx), &ctx);
    assert_true(s.steps == 1000 && s.rate == 0.25 && s.fast && s.colour == GREEN);
    assert_true(s.widths.count == 2 && s.widths.items[1] == 2 && s.names.count == 2);
    assert_string_equal(s.path, "a #b: c");
    assert_string_equal(s.names.items[1], "y, z");
    tp_config_free(&config);
}

TEST(written_settings_read_back_the_same)
{
    const settings s = {7,        1.0 / 3,          false, GREEN, "C:\\sc\u00e4ns \"1\"\n",
                        {1, {9}}, {2, {"null", ""}}};
    settings back = {0};
    tp_config config = {0};
    tp_buffer changed = {0};
    assert_ok(tp_config_add_settings(&config, &s, schema, "saved", &ctx), &ctx);
    assert_ok(tp_settings_read(&back, schema, &config, &ctx), &ctx);
    assert_true(back.rate == s.rate);
    assert_string_equal(back.path, s.path);
    back.steps++, back.fast = true;
    tp_settings_compare(&changed, &s, &back, schema, (const char *[]){"train.fa", NULL});
    assert_string_equal(changed.data, "train.steps");
    tp_buffer_free(&changed);
    tp_config_free(&config);
}

TEST(mistakes_are_named_with_their_line)
{
    static const char *const cases[][2] = {
        {"train:\n  rate: 1\n  stpes: 3\n",
         "my.yaml:3: unknown key 'train.stpes'; the nearest valid key is 'train.steps'"},
        {"colour: red\n", "the nearest valid key is 'train.colour'"},
        {"train: {steps: 2.5}",
         "my.yaml:1: train.steps takes a whole number from 1 to 1000000, not '2.5'"},
        {"train:\n  rate: 0,5\n", "write decimals with a point"},
        {"train: {rate: nan}", "takes a number from 0 to 1"},
        {"train: {colour: blue}", "one of red|green, not 'blue'"},
        {"train: {widths: [1, 10]}", "whole numbers from 1 to 9"},
        {"train: {path: [a, b]}", "takes one value"},
        {"train:\n  steps: 1\n  steps: 2\n", "my.yaml:3: train.steps was already set at my.yaml:2"},
        {"train:\n\tsteps: 1\n", "my.yaml:2: not valid YAML: indent with spaces"},
        {"train: &a {steps: 1}\nother: *a\n", "my.yaml:2: aliases"},
        {"train.steps=3\n", "'key: value'"},
        {"train: {steps: 1}\n---\ntrain: {steps: 2}\n", "one YAML document"},
    };
    for (size_t i = 0; i < TP_COUNT(cases); i++) {
        tp_config config = {0};
        settings s;
        assert_fails(read_yaml(&s, &config, cases[i][0]), &ctx, cases[i][1]);
        tp_config_free(&config);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(overrides_beat_the_file_which_beats_the_defaults),
        cmocka_unit_test(written_settings_read_back_the_same),
        cmocka_unit_test(mistakes_are_named_with_their_line),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
