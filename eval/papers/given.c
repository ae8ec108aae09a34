#include "eval/papers/given.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>

static bool has_word(const char *name, const char *word)
{
    const size_t size = strlen(word);
    for (const char *at = name; *at; at++)
        if ((at == name || !isalnum((unsigned char)at[-1])) && strncasecmp(at, word, size) == 0 &&
            !isalnum((unsigned char)at[size]))
            return true;
    return false;
}

static bool has_any_word(const char *name, const tp_texts *words)
{
    for (size_t i = 0; i < words->count; i++)
        if (has_word(name, words->items[i]))
            return true;
    return false;
}

tp_status tp_find_subfolder(const char **path, tp_arena *arena, const char *folder,
                            const tp_texts *words, tp_context *ctx)
{
    tp_folder list;
    *path = NULL;
    TP_TRY(tp_folder_list(&list, folder, "", arena, ctx));
    for (size_t i = 0; i < list.count; i++) {
        const char *found = tp_folder_find(&list, list.names[i], arena);
        if (!found)
            return TP_FAIL_MEMORY(ctx);
        if (!has_any_word(list.names[i], words) || !tp_is_folder(found))
            continue;
        if (*path)
            return TP_FAIL_INPUT(ctx, "%s: both %s and %s could be meant; give a folder with one",
                                 folder, tp_path_name(*path), list.names[i]);
        *path = found;
    }
    return TP_OK;
}

tp_status tp_list_clouds(tp_folder *clouds, tp_arena *arena, const char *folder, tp_context *ctx)
{
    TP_TRY(tp_folder_cloud_paths(clouds, folder, arena, ctx));
    return clouds->count ? TP_OK : TP_FAIL_INPUT(ctx, "%s: there are no clouds in it", folder);
}

bool tp_has_stations(const tp_dataset *set)
{
    for (size_t i = 1; set->has_poses && i < set->count; i++)
        if (tp_distance2d(set->scans[i].T_world_scan.t, set->scans[0].T_world_scan.t) > 0)
            return true;
    return false;
}
