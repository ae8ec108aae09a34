/* Lists folders, and matches the names that people type to those in them. */
#include <dirent.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "datasets/formats/format.h"
#include "datasets/layouts.h"

#define DIGITS "0123456789"
enum { MOST_NAMED = 20 };

static int compare_naturally(const void *first, const void *second)
{
    const char *a = *(const char *const *)first, *b = *(const char *const *)second;
    while (*a && *b) {
        size_t size = 1;
        if (strchr(DIGITS, *a) && strchr(DIGITS, *b)) {
            a += strspn(a, "0"), b += strspn(b, "0");
            size = strspn(a, DIGITS);
            if (size != strspn(b, DIGITS))
                return size < strspn(b, DIGITS) ? -1 : 1;
        }
        int order = strncasecmp(a, b, size);
        if (order)
            return order;
        a += size, b += size;
    }
    if (*a || *b)
        return *a ? 1 : -1;
    return strcmp(*(const char *const *)first, *(const char *const *)second);
}

static tp_status gather_names(tp_folder *folder, DIR *entries, tp_arena *arena, tp_context *ctx)
{
    size_t capacity = 0;
    for (const struct dirent *entry; (entry = readdir(entries));) {
        if (entry->d_name[0] == '.')
            continue;
        if (folder->count == capacity) {
            capacity = 2 * capacity + 64;
            const char **grown = TP_NEW(arena, const char *, capacity);
            if (!grown)
                return TP_FAIL_MEMORY(ctx);
            for (size_t i = 0; i < folder->count; i++)
                grown[i] = folder->names[i];
            folder->names = grown;
        }
        folder->names[folder->count++] = tp_arena_printf(arena, "%s", entry->d_name);
    }
    return arena->failed ? TP_FAIL_MEMORY(ctx) : TP_OK;
}

tp_status tp_folder_list(tp_folder *folder, const char *parent, const char *name, tp_arena *arena,
                         tp_context *ctx)
{
    tp_path path;
    TP_TRY(tp_path_join(&path, parent, name, ctx));
    *folder = (tp_folder){.path = tp_arena_printf(arena, "%s", name[0] ? path.text : parent)};
    if (!folder->path)
        return TP_FAIL_MEMORY(ctx);
    if (!tp_is_folder(folder->path))
        return TP_OK;
    DIR *entries = opendir(folder->path);
    if (!entries)
        return TP_FAIL_SYSTEM(ctx, folder->path, "list the folder");
    tp_status status = gather_names(folder, entries, arena, ctx);
    closedir(entries);
    if (status == TP_OK && folder->count)
        qsort(folder->names, folder->count, sizeof *folder->names, compare_naturally);
    return status;
}

const char *tp_folder_find(const tp_folder *folder, const char *name, tp_arena *arena)
{
    const char *found = NULL;
    for (size_t i = 0; i < folder->count; i++)
        if (found ? !strcmp(folder->names[i], name) : !strcasecmp(folder->names[i], name))
            found = folder->names[i];
    const char *slash = tp_path_ends_with(folder->path, "/") ? "" : "/";
    return found ? tp_arena_printf(arena, "%s%s%s", folder->path, slash, found) : NULL;
}

#define SURVEY_TABLES "control.csv links.txt accuracy.csv residuals.csv loops.csv checksums.csv"

static bool is_about_scans(const char *name)
{
    static const char *const starts[] = {"pose",  "pairs", "readme", "licen",
                                         "calib", "times", "notes",  "trajectory"};
    for (size_t i = 0; i < TP_COUNT(starts); i++)
        if (strncasecmp(name, starts[i], strlen(starts[i])) == 0)
            return true;
    return tp_name_matches(name, SURVEY_TABLES);
}

typedef enum { NO_CLOUD, PLAIN_TEXT, LAST_RESORT, CLOUD } standing;

static standing standing_of(const char *name)
{
    const tp_format *format = tp_format_by_name(name);
    const bool text = tp_path_ends_with(name, ".txt") || tp_path_ends_with(name, ".csv") ||
                      tp_path_ends_with(name, ".tsv");
    if (!format || ((text || format->is_last_resort) && is_about_scans(name)))
        return NO_CLOUD;
    return text ? PLAIN_TEXT : format->is_last_resort ? LAST_RESORT : CLOUD;
}

/* By its name if that is beyond doubt, and else by its first bytes. */
static tp_status holds_cloud(bool *holds, const char *folder, const char *name, tp_context *ctx)
{
    static const char lists[] = "poses.* poses-group-* pairs.* pairs-* calib.* times.* trajectory* "
                                "pose_scanner_leica.* gt.* overlaps.csv log.csv " SURVEY_TABLES;
    tp_context quiet = {0};
    tp_path path;
    const tp_format *format = NULL;
    const standing own = standing_of(name);
    *holds = false;
    TP_TRY(tp_path_join(&path, folder, name, ctx));
    if (!tp_is_file(path.text) || tp_name_matches(name, lists))
        return TP_OK;
    if (own < LAST_RESORT && tp_format_of_content(&format, path.text, &quiet) == TP_ERROR_MEMORY)
        return TP_FAIL_MEMORY(ctx);
    *holds = own >= LAST_RESORT || format;
    if (*holds || tp_format_by_name(name) != &tp_format_text)
        return TP_OK;
    tp_reader reader; /* titles and names hide a table from a look at its first bytes */
    const tp_status status = tp_reader_open(&reader, path.text, NULL, &quiet);
    *holds = status == TP_OK;
    tp_reader_close(&reader);
    return status == TP_ERROR_MEMORY ? TP_FAIL_MEMORY(ctx) : TP_OK;
}

tp_status tp_folder_keep_scans(tp_folder *folder, tp_context *ctx)
{
    bool present[CLOUD + 1] = {false};
    for (size_t i = 0; i < folder->count; i++)
        present[standing_of(folder->names[i])] = true;
    standing wanted = present[CLOUD] ? CLOUD : present[LAST_RESORT] ? LAST_RESORT : PLAIN_TEXT;
    for (size_t i = 0; wanted == LAST_RESORT && i < folder->count; i++) {
        bool holds = false;
        if (standing_of(folder->names[i]) == PLAIN_TEXT)
            TP_TRY(holds_cloud(&holds, folder->path, folder->names[i], ctx));
        wanted = holds ? PLAIN_TEXT : wanted;
    }
    size_t kept = 0;
    for (size_t i = 0; i < folder->count; i++)
        if (standing_of(folder->names[i]) == wanted)
            folder->names[kept++] = folder->names[i];
    folder->count = kept;
    return TP_OK;
}

tp_status tp_warn_of_skipped(const char *path, bool (*is_used)(const void *user, const char *file),
                             const void *user, const char *why, tp_context *ctx)
{
    tp_arena arena = {0};
    tp_folder all;
    char names[TP_MESSAGE_SIZE / 2] = "";
    size_t skipped = 0;
    tp_status status = tp_folder_list(&all, path, "", &arena, ctx);
    for (size_t i = 0; status == TP_OK && i < all.count; i++) {
        bool holds = false;
        if (!is_used(user, all.names[i]))
            status = holds_cloud(&holds, path, all.names[i], ctx);
        if (holds && skipped++ < MOST_NAMED)
            snprintf(names + strlen(names), sizeof names - strlen(names), "%s%s",
                     names[0] ? ", " : "", all.names[i]);
    }
    tp_arena_free(&arena);
    if (skipped > MOST_NAMED)
        snprintf(names + strlen(names), sizeof names - strlen(names), " and %zu more",
                 skipped - MOST_NAMED);
    if (skipped)
        tp_warn(ctx, "%s: skipped: %s (%s)", path, names, why);
    return status;
}

static bool is_listed(const void *folder, const char *file)
{
    const tp_folder *f = folder;
    return bsearch(&file, f->names, f->count, sizeof *f->names, compare_naturally);
}

tp_status tp_folder_cloud_paths(tp_folder *clouds, const char *path, tp_arena *arena,
                                tp_context *ctx)
{
    TP_TRY(tp_folder_list(clouds, path, "", arena, ctx));
    TP_TRY(tp_folder_keep_scans(clouds, ctx));
    if (clouds->count)
        TP_TRY(tp_warn_of_skipped(path, is_listed, clouds, TP_FOLDER_RULE, ctx));
    for (size_t i = 0; i < clouds->count; i++) {
        tp_path file;
        TP_TRY(tp_path_join(&file, path, clouds->names[i], ctx));
        if (!(clouds->names[i] = tp_arena_printf(arena, "%s", file.text)))
            return TP_FAIL_MEMORY(ctx);
    }
    return TP_OK;
}

static const char *skip_here(const char *name)
{
    return name[0] == '.' && (name[1] == '/' || name[1] == '\\') ? name + 2 : name;
}

static const char *last_part(const char *name)
{
    const char *backslash = strrchr(name = tp_path_name(name), '\\');
    return backslash ? backslash + 1 : name;
}

bool tp_names_match(const char *typed, const char *name, bool or_stem)
{
    typed = or_stem ? last_part(typed) : skip_here(typed);
    name = or_stem ? last_part(name) : skip_here(name);
    for (; *typed; typed++, name++)
        if (!*name ||
            (strncasecmp(typed, name, 1) != 0 && !(strchr("/\\", *typed) && strchr("/\\", *name))))
            return false;
    const char *dot = *name == '.' ? strchr(name + 1, '.') : NULL;
    return !*name || (or_stem && *name == '.' && (!dot || strcasecmp(dot, ".gz") == 0));
}

size_t tp_name_number(const char *name)
{
    size_t end = strcspn(name = tp_path_name(name), "."), start = end;
    while (start && strchr(DIGITS, name[start - 1]))
        start--;
    return start < end && end - start < 10 ? (size_t)strtoul(name + start, NULL, 10) : SIZE_MAX;
}
