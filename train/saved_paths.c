/* The paths of a run's settings, which must hold from any folder and after a project is moved. */
#include <stdlib.h>
#include <string.h>

#include "core/files.h"
#include "train/settings.h"

/* The way to `path` from the folder `from`, but begun at `start`. The first two are absolute. */
static bool retrace(tp_path *found, const char *path, const char *from, const char *start)
{
    size_t shared = 0, i = 0;
    for (; path[i] && path[i] == from[i]; i++)
        shared = path[i] == '/' ? i : shared;
    if ((!path[i] || path[i] == '/') && (!from[i] || from[i] == '/'))
        shared = i;
    tp_buffer way = {0};
    tp_buffer_printf(&way, "%s.", start);
    for (const char *c = from + shared; *c; c++)
        tp_buffer_printf(&way, "%s", *c == '/' ? "/.." : "");
    tp_buffer_printf(&way, "%s", path + shared);
    const bool exists = !way.failed && realpath(way.data, found->text);
    tp_buffer_free(&way);
    return exists;
}

static void settle(const char **path, tp_config *config, const char *saved_in)
{
    const tp_config_entry *note = tp_config_find(config, "saved_in");
    tp_path full, folder = {""};
    if (!**path || strcmp(*path, "builtin") == 0)
        return;
    if (note) /* its place is FILE:LINE */
        snprintf(folder.text, sizeof folder.text, "%.*s",
                 (int)(tp_path_name(note->place) - note->place), note->place);
    if (realpath(*path, full.text) ||
        (**path == '/' && saved_in[0] == '/' && retrace(&full, *path, saved_in, folder.text)))
        *path = tp_arena_printf(&config->arena, "%s", full.text);
}

void tp_settle_paths(tp_run_settings *settings, tp_config *config)
{
    tp_data_settings *data = &settings->data;
    for (size_t i = 0; i < data->train.count; i++)
        settle(&data->train.items[i], config, settings->saved_in);
    for (size_t i = 0; i < data->train_map.count; i++)
        settle(&data->train_map.items[i], config, settings->saved_in);
    const char **paths[] = {&data->validation,
                            &data->validation_map,
                            &data->test,
                            &data->test_map,
                            &settings->init,
                            &settings->eval.model,
                            &settings->eval.descriptors,
                            &settings->eval.poses,
                            &settings->patch.eval.beside};
    for (size_t i = 0; i < TP_COUNT(paths); i++)
        settle(paths[i], config, settings->saved_in);
    settings->saved_in = "";
}

tp_status tp_run_settings_save(const char *path, const tp_run_settings *settings, tp_context *ctx)
{
    tp_run_settings noted = *settings;
    tp_path folder = tp_path_resolved(path);
    char *slash = strrchr(folder.text, '/');
    *(slash ? slash : folder.text) = '\0';
    noted.saved_in = folder.text;
    tp_buffer yaml = {0};
    tp_settings_write(&yaml, &noted, tp_run_schema_of(settings));
    const tp_status status = tp_write_file(path, &yaml, ctx);
    tp_buffer_free(&yaml);
    return status;
}
