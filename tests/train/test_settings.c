#include "tests/support/support.h"
#include "train/settings.h"

static const char *range_of(const tp_key *key)
{
    if (!key->choices)
        return key->max > key->min ? test_format(" From %g to %g.", key->min, key->max) : "";
    const char *list = "";
    for (const char *choice = key->choices; choice; choice = strchr(choice, '|')) {
        choice += *choice == '|';
        list =
            test_format("%s%s`%.*s`", list, list[0] ? ", " : "", (int)strcspn(choice, "|"), choice);
    }
    return test_format(" One of %s.", list);
}

/* On a difference it prints the reference as it should stand in the page. */
TEST(the_manual_lists_every_key_as_the_code_has_it)
{
    tp_buffer tables = {0};
    for (const tp_section *section = tp_run_schema; section->keys; section++) {
        tp_buffer_printf(&tables, "\n### %s\n\n| Key | Default | Meaning |\n|---|---|---|\n",
                         section->name[0] ? section->name : "Top level");
        for (const tp_key *key = section->keys; key->name; key++)
            tp_buffer_printf(&tables, "| `%s%s%s` | %s | %s%s |\n", section->name,
                             section->name[0] ? "." : "", key->name,
                             key->fallback[0] ? test_format("`%s`", key->fallback) : "empty",
                             key->help, range_of(key));
    }
    const char *page = test_read(TP_SOURCE_DIR "/docs/config.md", NULL),
               *keys = strstr(page, "\n### ");
    bool same = keys && strcmp(keys, tables.data) == 0;
    if (!same)
        fputs(tables.data, stdout);
    tp_buffer_free(&tables);
    require(same, "docs/config.md should end in the tables above");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_manual_lists_every_key_as_the_code_has_it),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
