#include "core/guard.h"

#include <dirent.h>
#include <errno.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

typedef struct {
    char text[48];
} inode;

/* False unless the path leads to a file. */
static bool find_inode(inode *key, const char *path)
{
    struct stat info;
    if (stat(path, &info) != 0 || !S_ISREG(info.st_mode))
        return false;
    snprintf(key->text, sizeof key->text, "%llx:%llx", (unsigned long long)info.st_dev,
             (unsigned long long)info.st_ino);
    return true;
}

/* Threads of a command read files side by side, so the tables are used only through these. */
static pthread_mutex_t tables_lock = PTHREAD_MUTEX_INITIALIZER;

static tp_status put(json_t **table, const char *key, bool value, tp_context *ctx)
{
    int failed;
    pthread_mutex_lock(&tables_lock);
    failed = json_object_set_new_nocheck(*table = *table ? *table : json_object(), key,
                                         json_boolean(value));
    pthread_mutex_unlock(&tables_lock);
    return failed ? TP_FAIL_MEMORY(ctx) : TP_OK;
}

static const json_t *get(json_t *const *table, const char *key)
{
    const json_t *value;
    pthread_mutex_lock(&tables_lock);
    value = json_object_get(*table, key);
    pthread_mutex_unlock(&tables_lock);
    return value;
}

/* Another file may get the inode of one that goes. */
static void forget(tp_guard *guard, const char *path)
{
    inode key;
    if (!find_inode(&key, path))
        return;
    pthread_mutex_lock(&tables_lock);
    json_object_del(guard->inputs, key.text), json_object_del(guard->doomed, key.text);
    pthread_mutex_unlock(&tables_lock);
}

static tp_status refuse_input(const char *path, tp_context *ctx)
{
    return TP_FAIL_INPUT(ctx, "%s: this is an input, and is never overwritten", path);
}

tp_status tp_guard_input(const char *path_or_null, tp_context *ctx)
{
    inode key;
    if (!ctx->guard || !path_or_null || !find_inode(&key, path_or_null))
        return TP_OK;
    if (get(&ctx->guard->doomed, key.text))
        return refuse_input(path_or_null, ctx);
    return put(&ctx->guard->inputs, key.text, true, ctx);
}

/* A path, and where it lies in an output folder. */
typedef struct {
    tp_path real;  /* with its folder's links resolved */
    tp_mark *mark; /* NULL if it is in none */
    const tp_folder_plan *plan;
    const char *name; /* in `real`, or in the path */
} place;

static const char *name_within(const char *folder, const char *path)
{
    const size_t length = strlen(folder);
    if (strncmp(path, folder, length) != 0 || (folder[length - 1] != '/' && path[length] != '/'))
        return NULL;
    const char *name = path + length + strspn(path + length, "/");
    return strstr(name, "../") ? NULL : name;
}

/* The innermost folder counts. A subfolder may be a link that leads out of it. */
static void locate(place *p, tp_guard *guard, const char *path)
{
    *p = (place){.real = tp_path_resolved(path)};
    for (size_t i = 0; i < guard->folder_count; i++) {
        const char *name = name_within(guard->folders[i].real.text, p->real.text);
        name = name ? name : name_within(guard->folders[i].real.text, path);
        name = name ? name : name_within(guard->folders[i].mark.folder.text, path);
        if (name && (!p->name || strlen(name) < strlen(p->name)))
            p->mark = &guard->folders[i].mark, p->plan = &guard->folders[i].plan, p->name = name;
    }
}

static bool is_own_state(const place *p)
{
    return p->mark &&
           (json_object_get(p->mark->written, p->name) ||
            (tp_name_matches(p->name, p->plan->state) && tp_mark_lists(p->mark, p->name, NULL)));
}

/* With `planning`, a file that may be replaced can no longer be read. */
static tp_status check(const char *path, bool planning, tp_context *ctx)
{
    tp_guard *guard = ctx->guard;
    inode key;
    place p;
    if (!guard || !find_inode(&key, path))
        return TP_OK;
    locate(&p, guard, path);
    if (is_own_state(&p))
        return TP_OK;
    if (get(&guard->inputs, key.text))
        return refuse_input(path, ctx);
    if (p.mark && !guard->force && !json_is_true(get(&guard->planned, p.real.text))) {
        tp_fingerprint print;
        TP_TRY(tp_take_fingerprint(&print, -1, path, ctx));
        if (!tp_mark_lists(p.mark, p.name, &print))
            return TP_FAIL_INPUT(ctx,
                                 tp_mark_lists(p.mark, p.name, NULL)
                                     ? "%s: this has changed since `%s` wrote it, and is not "
                                       "replaced; choose another folder, or add --force"
                                     : "%s: `%s` did not write this, and does not replace it; "
                                       "choose another folder, or add --force",
                                 path, guard->command);
    }
    return planning ? put(&guard->doomed, key.text, true, ctx) : TP_OK;
}

tp_status tp_guard_check(const char *path, tp_context *ctx)
{
    return check(path, false, ctx);
}

static tp_status list_in_mark(const place *p, const char *path, int file, tp_context *ctx)
{
    tp_fingerprint print;
    TP_TRY(tp_take_fingerprint(&print, file, path, ctx));
    return tp_mark_add(p->mark, p->name, &print, ctx);
}

tp_status tp_guard_record(const char *path, int file, tp_context *ctx)
{
    if (!ctx->guard)
        return TP_OK;
    place p;
    TP_TRY(check(path, false, ctx)); /* it may have appeared during the work */
    forget(ctx->guard, path);
    locate(&p, ctx->guard, path);
    if (!p.mark)
        return TP_OK;
    TP_TRY(list_in_mark(&p, path, file, ctx));
    return put(&p.mark->written, p.name, true, ctx);
}

tp_status tp_guard_remove(const char *path, tp_context *ctx)
{
    TP_TRY(check(path, false, ctx));
    if (ctx->guard)
        forget(ctx->guard, path);
    return unlink(path) == 0 || errno == ENOENT ? TP_OK : TP_FAIL_SYSTEM(ctx, path, "remove");
}

static tp_status remove_stale(tp_mark *mark, const tp_folder_plan *plan, tp_context *ctx)
{
    const char *key;
    json_t *prints;
    json_object_foreach (mark->files, key, prints) {
        const char *name = key + strcspn(key, " ") + 1;
        tp_path path;
        tp_fingerprint print;
        inode file;
        TP_TRY(tp_path_join(&path, mark->folder.text, name, ctx));
        if (json_object_get(mark->written, name) || !tp_name_matches(name, plan->names) ||
            tp_name_matches(name, plan->state) || !find_inode(&file, path.text) ||
            get(&ctx->guard->inputs, file.text))
            continue;
        TP_TRY(tp_take_fingerprint(&print, -1, path.text, ctx));
        if (tp_mark_lists(mark, name, &print))
            TP_TRY(tp_guard_remove(path.text, ctx));
    }
    return TP_OK;
}

tp_status tp_guard_remove_stale(tp_context *ctx)
{
    for (size_t i = 0; ctx->guard && i < ctx->guard->folder_count; i++)
        TP_TRY(remove_stale(&ctx->guard->folders[i].mark, &ctx->guard->folders[i].plan, ctx));
    return TP_OK;
}

static tp_status plan_file(const place *p, const char *path, bool named, tp_context *ctx)
{
    const bool of_folder = p->mark && tp_name_matches(p->name, p->plan->names);
    if (of_folder || get(&ctx->guard->planned, p->real.text))
        return TP_FAIL_INPUT(ctx, "%s: two outputs would have this name", path);
    TP_TRY(put(&ctx->guard->planned, p->real.text, named, ctx));
    TP_TRY(check(path, true, ctx));
    return tp_check_writable(path, ctx);
}

bool tp_guard_knows(const char *path, tp_context *ctx)
{
    place p = {0};
    if (ctx->guard)
        locate(&p, ctx->guard, path);
    return p.mark && tp_mark_lists(p.mark, p.name, NULL);
}

tp_status tp_guard_file(const char *path, bool is_earlier_output, tp_context *ctx)
{
    if (!ctx->guard)
        return TP_OK;
    place p;
    locate(&p, ctx->guard, path);
    if (is_earlier_output && p.mark)
        TP_TRY(list_in_mark(&p, path, -1, ctx));
    return plan_file(&p, path, false, ctx);
}

tp_status tp_guard_named(const char *path_or_null, tp_context *ctx)
{
    if (!ctx->guard || !path_or_null)
        return TP_OK;
    place p;
    locate(&p, ctx->guard, path_or_null);
    return plan_file(&p, path_or_null, true, ctx);
}

typedef struct {
    tp_mark *mark;
    const tp_folder_plan *plan;
} claim;

static tp_status visit_folder(const claim *c, const char *inner, tp_context *ctx);

static bool names_a_file_in(const char *patterns, const char *inner)
{
    for (const char *at = patterns; (at = strstr(at, inner)); at++)
        if (at == patterns || at[-1] == ' ')
            return true;
    return false;
}

/* Lists a file of a release in the mark, and checks one that the plan names. */
static tp_status visit_entry(const claim *c, const char *inner, const char *entry, tp_context *ctx)
{
    const tp_folder_plan *plan = c->plan;
    tp_path name, path;
    TP_TRY(tp_path_join(&name, inner, entry, ctx));
    TP_TRY(tp_path_join(&path, c->mark->folder.text, name.text, ctx));
    const bool planned = tp_name_matches(name.text, plan->names);
    if (planned && access(path.text, F_OK) == 0 && !tp_is_file(path.text))
        return tp_check_writable(path.text, ctx);
    const bool is_folder = tp_is_folder(path.text);
    if (is_folder) {
        const tp_path bare = name;
        TP_TRY(tp_path_join(&name, bare.text, "", ctx));
    }
    const bool unmarked = !c->mark->knows_command && plan->is_unmarked_output &&
                          plan->is_unmarked_output(plan->user, name.text);
    if (is_folder)
        return unmarked || names_a_file_in(plan->names, name.text) ? visit_folder(c, name.text, ctx)
                                                                   : TP_OK;
    if (unmarked && tp_is_file(path.text))
        TP_TRY(list_in_mark(&(place){.mark = c->mark, .name = name.text}, path.text, -1, ctx));
    return planned ? check(path.text, true, ctx) : TP_OK;
}

/* Goes on after a refusal, so that a release's files are listed all or not at all. */
static tp_status visit_folder(const claim *c, const char *inner, tp_context *ctx)
{
    tp_path path;
    TP_TRY(tp_path_join(&path, c->mark->folder.text, inner, ctx));
    DIR *entries = opendir(path.text);
    if (!entries)
        return TP_FAIL_SYSTEM(ctx, path.text, "list the folder");
    tp_status status = TP_OK;
    for (const struct dirent *entry;
         (status == TP_OK || status == TP_ERROR_INPUT) && (entry = readdir(entries));) {
        const tp_status own =
            entry->d_name[0] == '.' ? TP_OK : visit_entry(c, inner, entry->d_name, ctx);
        status = own == TP_OK ? status : own;
    }
    closedir(entries);
    return status;
}

tp_status tp_guard_folder(const char *folder, const tp_folder_plan *plan, tp_context *ctx)
{
    tp_guard *guard = ctx->guard;
    if (!guard)
        return tp_make_folder(folder, ctx);
    size_t i = 0;
    while (i < guard->folder_count && !tp_same_file(guard->folders[i].real.text, folder))
        i++;
    if (i == TP_MOST_OUTPUT_FOLDERS)
        return TP_FAIL_INPUT(ctx, "%s: one output folder too many", folder);
    tp_mark *mark = &guard->folders[i].mark;
    if (i == guard->folder_count) {
        tp_status status = tp_mark_open(mark, folder, guard->command, ctx);
        if (status == TP_OK && !realpath(folder, guard->folders[i].real.text))
            status = TP_FAIL_SYSTEM(ctx, folder, "open the folder");
        if (status != TP_OK) {
            tp_mark_close(mark);
            return status;
        }
        guard->folders[guard->folder_count++].plan = *plan;
    }
    /* The mark of a folder that was since made read-only can still be opened. */
    if (access(folder, W_OK) != 0)
        return TP_FAIL_SYSTEM(ctx, folder, "write");
    return visit_folder(&(claim){mark, plan}, "", ctx);
}

void tp_guard_close(tp_guard *guard)
{
    while (guard->folder_count)
        tp_mark_close(&guard->folders[--guard->folder_count].mark);
    json_decref(guard->inputs);
    json_decref(guard->doomed);
    json_decref(guard->planned);
    guard->inputs = guard->doomed = guard->planned = NULL;
}
