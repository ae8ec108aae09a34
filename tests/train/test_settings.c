#include "tests/support/support.h"
#include "train/settings.h"

static const char *range_of(const tp_key *key)
{
    const tp_choices choices = tp_choices_of(key);
    if (!choices.text[0])
        return key->max > key->min ? test_format(" From %g to %g.", key->min, key->max) : "";
    const char *list = "";
    for (const char *choice = choices.text; choice; choice = strchr(choice, '|')) {
        choice += *choice == '|';
        list =
            test_format("%s%s`%.*s`", list, list[0] ? ", " : "", (int)strcspn(choice, "|"), choice);
    }
    return test_format(" One of %s.", list);
}

/* On a difference it prints the reference as it should stand in the page. */
static void check_manual(const char *name, const tp_section *schema)
{
    tp_buffer tables = {0};
    for (const tp_section *section = schema; section->keys; section++) {
        tp_buffer_printf(&tables, "\n### %s\n\n| Key | Default | Meaning |\n|---|---|---|\n",
                         section->name[0] ? section->name : "Top level");
        for (const tp_key *key = section->keys; key->name; key++)
            tp_buffer_printf(&tables, "| `%s%s%s` | %s | %s%s |\n", section->name,
                             section->name[0] ? "." : "", key->name,
                             key->fallback[0] ? test_format("`%s`", key->fallback) : "empty",
                             key->help, range_of(key));
    }
    const char *page = test_read(test_format(TP_SOURCE_DIR "/%s", name), NULL),
               *keys = strstr(page, "\n### ");
    require(tables.data, "out of memory");
    bool same = keys && strcmp(keys, tables.data) == 0;
    if (!same)
        fputs(tables.data, stdout);
    tp_buffer_free(&tables);
    require(same, "%s should end in the tables above", name);
}

TEST(the_manual_lists_every_key_as_the_code_has_it)
{
    check_manual("docs/config.md", tp_run_schema);
}

TEST(so_does_that_of_the_patch_network)
{
    check_manual("docs/patch-config.md", tp_patch_run_schema);
}

TEST(a_config_as_windows_or_a_browser_saves_it_changes_its_base)
{
    tp_context ctx = {0};
    tp_config config = {0};
    tp_run_settings s = {0};
    test_write_text("configs/parent.yaml", "base: gacm-paper\npatches: {points: 512}\n");
    const char *path =
        test_write_text("configs/child.yaml",
                        "\ufeffbase: parent.yaml\r\ntrain:\r\n\u00a0\u00a0minutes:\u00a02\r\n");
    assert_ok(tp_config_add_named(&config, path, &ctx), &ctx);
    assert_ok(tp_run_settings_read(&s, &config, &ctx), &ctx);
    assert_true(s.model.patches.points == 512 && s.model.network.lift == 1024);
    assert_true(s.train.minutes == 2 && s.train.steps == 0);
    tp_config_free(&config);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_config_as_windows_or_a_browser_saves_it_changes_its_base),
        cmocka_unit_test(the_manual_lists_every_key_as_the_code_has_it),
        cmocka_unit_test(so_does_that_of_the_patch_network),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
