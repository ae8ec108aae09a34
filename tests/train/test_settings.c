#include "layers/blocks/block.h"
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

static const char *default_of(const tp_key *key)
{
    return key->fallback[0] ? test_format("`%s`", key->fallback) : "empty";
}

static void describe_section(tp_buffer *tables, const tp_section *section)
{
    for (const tp_key *key = section->keys; key->name; key++)
        tp_buffer_printf(tables, "| `%s%s%s` | %s | %s%s |\n", section->name,
                         section->name[0] ? "." : "", key->name, default_of(key), key->help,
                         range_of(key));
}

static void describe(tp_buffer *tables, const tp_section *schema)
{
    static const char HEAD[] = "\n\n| Key | Default | Meaning |\n|---|---|---|\n";
    tp_buffer_printf(tables, "\n### Top level%s", HEAD);
    for (const tp_section *section = schema; section->keys; section++)
        if (!section->name[0])
            describe_section(tables, section);
    for (const tp_section *section = schema; section->keys; section++)
        if (section->name[0] && section->keys != tp_any_keys) {
            tp_buffer_printf(tables, "\n### %s%s", section->name, HEAD);
            describe_section(tables, section);
        }
}

static void describe_types(tp_buffer *tables, bool of_losses)
{
    tp_buffer_printf(tables, "\n| Type or key | Default | Meaning |\n|---|---|---|\n");
    for (size_t i = 0; tp_block_kind_at(i, of_losses); i++) {
        const tp_block_kind *kind = tp_block_kind_at(i, of_losses);
        tp_buffer_printf(tables, "| **`%s`** | | %s |\n", kind->name, kind->help);
        for (const tp_key *key = kind->keys; key && key->name; key++)
            tp_buffer_printf(tables, "| `%s` | %s | %s%s |\n", key->name, default_of(key),
                             key->help, key->type == TP_KEY_CHOICE ? range_of(key) : "");
    }
}

static void describe_keys(tp_buffer *tables, bool of_cells)
{
    describe(tables, of_cells ? tp_patch_run_schema : tp_run_schema);
}

/* Generates a page: its prose, with each of its two runs of tables made anew. They begin with
 * `mark`. */
static void check_page(const char *path, const char *mark, void (*write)(tp_buffer *, bool second))
{
    const char *page = test_read(path, NULL);
    const char *first = strstr(page, mark), *between = first ? strstr(first, "\n## ") : NULL,
               *second = between ? strstr(between, mark) : NULL;
    require(second, "%s has no two runs of tables", path);
    tp_buffer made = {0};
    tp_buffer_append(&made, page, (size_t)(first - page));
    write(&made, false);
    tp_buffer_append(&made, between, (size_t)(second - between));
    write(&made, true);
    test_check_page(path, &made);
}

TEST(the_manual_lists_every_key_and_type_as_the_code_has_it)
{
    check_page(TP_SOURCE_DIR "/docs/reference/config.md", "\n### ", describe_keys);
    check_page(TP_SOURCE_DIR "/docs/reference/blocks.md", "\n| Type or key |", describe_types);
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
        cmocka_unit_test(the_manual_lists_every_key_and_type_as_the_code_has_it),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
