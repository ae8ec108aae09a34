#include "tests/support/experiments.h"

const char *test_experiment(const char *name, const char *data, const char *yaml)
{
    const char *file = test_write_text(test_format("%s.yaml", name), yaml), *out = test_path(name);
    const test_result result = test_run("reproduce", file, "-o", out, data ? "--data" : NULL, data);
    assert_exit(result, 0);
    return out;
}

static const json_t *find(json_t **result, const char *folder, const char *path)
{
    size_t length = strcspn(path, ".");
    *result =
        json_load_file(test_format("%s/runs/%.*s/result.json", folder, (int)length, path), 0, NULL);
    const json_t *at = json_object_get(*result, "figures");
    while (path[length]) {
        path += length + 1, length = strcspn(path, ".");
        at = json_is_array(at) ? json_array_get(at, strtoul(path, NULL, 10))
                               : json_object_getn(at, path, length);
    }
    return at;
}

double test_figure(const char *folder, const char *path)
{
    json_t *result;
    const json_t *value = find(&result, folder, path);
    require(json_is_number(value), "%s is no number", path);
    const double number = json_number_value(value);
    json_decref(result);
    return number;
}

const char *test_figure_text(const char *folder, const char *path)
{
    json_t *result;
    const json_t *value = find(&result, folder, path);
    require(json_is_string(value), "%s is no text", path);
    const char *text = test_format("%s", json_string_value(value));
    json_decref(result);
    return text;
}
