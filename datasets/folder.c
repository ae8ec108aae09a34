/* Lists folders, and matches the names that people type to those in them. */
#include <dirent.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "datasets/formats/format.h"
#include "datasets/layouts.h"

#define DIGITS "0123456789"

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

static bool is_about_scans(const char *name)
{
    static const char *const starts[] = {"pose",  "pairs", "readme", "licen",
                                         "calib", "times", "notes",  "trajectory"};
    for (size_t i = 0; i < TP_COUNT(starts); i++)
        if (strncasecmp(name, starts[i], strlen(starts[i])) == 0)
            return true;
    return false;
}

static bool is_plain_text(const char *name)
{
    return tp_path_ends_with(name, ".txt") || tp_path_ends_with(name, ".csv") ||
           tp_path_ends_with(name, ".tsv");
}

void tp_folder_keep_scans(tp_folder *folder)
{
    bool has_others = false;
    for (size_t i = 0; i < folder->count; i++)
        has_others |= tp_format_by_name(folder->names[i]) && !is_plain_text(folder->names[i]);
    size_t kept = 0;
    for (size_t i = 0; i < folder->count; i++) {
        const char *name = folder->names[i];
        if (tp_format_by_name(name) &&
            !(is_plain_text(name) && (has_others || is_about_scans(name))))
            folder->names[kept++] = name;
    }
    folder->count = kept;
}

tp_status tp_folder_cloud_paths(tp_folder *clouds, const char *path, tp_arena *arena,
                                tp_context *ctx)
{
    TP_TRY(tp_folder_list(clouds, path, "", arena, ctx));
    tp_folder_keep_scans(clouds);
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
