#include "report/output_folders.h"

#include <string.h>

#include "datasets/simulator/export.h"
#include "train/run.h"

enum { LARGEST_PAGE = 256 << 20 };

#define FIGURE(name) name ".png " name ".svg " name ".pdf "
#define TABLE(name) name ".csv " name ".md " name ".tex "
#define NUMBERED(name) FIGURE(name "-[0-9]*")
#define CAMPAIGN_MAPS \
    FIGURE("top-view") FIGURE("links") NUMBERED("top-view-group") NUMBERED("links-group")
#define SCORES                                                                                     \
    "report.html " TP_CONFIG_FILE " " TABLE("pairs") TABLE("tiers") TABLE("sweeps") TABLE("poses") \
        TABLE("centre-offsets") TABLE("search") TABLE("thresholds") TABLE("search-time")           \
            TABLE("stages") TABLE("protocol") CAMPAIGN_MAPS FIGURE("success") FIGURE("top-views")  \
                FIGURE("sweeps") FIGURE("descriptor-pr") FIGURE("match-confusion")                 \
                    FIGURE("verdict-pr") FIGURE("verdict-confusion") FIGURE("centre-offsets")      \
                        FIGURE("confusion") FIGURE("pr-threshold") FIGURE("pr-distractors")        \
                            FIGURE("search-time") FIGURE("overlap")
#define RUN_STATE TP_CONFIG_FILE " " TP_CHECKPOINT_FILE " " TP_LOG_FILE " " TP_EVENTS_FILE
#define ABLATION_STATE "runs/* timing/* simulated-train/* simulated-test/*"
#define SERIES(name) FIGURE(name) NUMBERED(name)
#define COMPARISON                                                                      \
    "report.html " TABLE("summary") TABLE("variants") TABLE("statistics") TABLE("runs") \
        SERIES("training") SERIES("success") SERIES("descriptor-pr") SERIES("patch-pr") \
            SERIES("overlap")

typedef struct {
    const char *names, *state;
    /* Without a mark, a folder is the command's own if its report.html holds `page_text`, or if it
     * has a file named `sign`. Its outputs are then what that page links to, and `unlinked`. */
    const char *page_text, *sign, *unlinked;
} kind_of_folder;

static const kind_of_folder KINDS[] = {
    [TP_FOLDER_ALIGN] = {"report.html poses.txt poses-group-[0-9]*.txt " TABLE("poses")
                             TABLE("pairs") TABLE("accuracy") TABLE("residuals") TABLE("loops")
                                 TABLE("checksums") NUMBERED("section") CAMPAIGN_MAPS,
                         .page_text = "<h1>An aligned campaign</h1>",
                         .unlinked = "poses.txt poses-group-[0-9]*.txt"},
    [TP_FOLDER_REGISTER] = {.names = "report.html " FIGURE("pair") TABLE("pose")},
    [TP_FOLDER_LOCATE] = {"report.html poses.txt " TABLE("stations") FIGURE("stations")
                              NUMBERED("scores") NUMBERED("ranges"),
                          .page_text = "<h1>Scans located in a map</h1>",
                          .unlinked = "poses.txt clouds/*"},
    [TP_FOLDER_CORRECTED_CLOUDS] = {.names = ""},
    [TP_FOLDER_CORRECTION_REPORT] = {"report.html trajectory.csv " TABLE("overlaps") FIGURE("route")
                                         FIGURE("mismatch") FIGURE("correction")
                                             NUMBERED("section"),
                                     .page_text = "<h1>Correction of a mobile survey</h1>",
                                     .unlinked = "trajectory.csv"},
    [TP_FOLDER_TRAIN] = {SCORES RUN_STATE " " TP_MODEL_FILE " " TABLE("training-data")
                             TABLE("before-after") FIGURE("loss") FIGURE("before-after")
                                 FIGURE("verdict-refit-pr") FIGURE("verdict-reliability"),
                         RUN_STATE, "<h1>trigpoint: training</h1>", TP_CHECKPOINT_FILE,
                         RUN_STATE " " TP_MODEL_FILE},
    [TP_FOLDER_EVAL] = {SCORES, .page_text = "<h1>trigpoint: evaluation</h1>",
                        .unlinked = TP_CONFIG_FILE},
    [TP_FOLDER_ABLATE] = {COMPARISON, ABLATION_STATE, "href=\"statistics.csv\"",
                          .unlinked = ABLATION_STATE},
    [TP_FOLDER_COMPARE] = {COMPARISON, .state = "runs/*"},
    [TP_FOLDER_REPRODUCE] = {"report.html study.json " TABLE("runs"), "runs/* study.json",
                             "Each has a folder under runs/", "study.json", "runs/* study.json"},
    [TP_FOLDER_SIMULATE] = {TP_SIMULATED_FILES, .unlinked = TP_SIMULATED_FILES " map/"},
};

typedef struct {
    tp_folder_kind kind;
    const char *folder;
    const char *page; /* NULL unless it is the command's own */
    bool is_own;
} unmarked_folder;

static bool holds(const char *folder, const char *inner, const char *name)
{
    tp_context quiet = {0};
    tp_path parent, path;
    return tp_path_join(&parent, folder, inner, &quiet) == TP_OK &&
           tp_path_join(&path, parent.text, name, &quiet) == TP_OK && tp_is_file(path.text);
}

/* An ablation that was interrupted has no page. Each of its subfolders then speaks for itself. */
static bool is_ablation_work(const char *folder, const char *name)
{
    tp_path work = {""};
    const size_t outer = strncmp(name, "runs/", strlen("runs/")) == 0 ? strlen("runs/") : 0;
    snprintf(work.text, sizeof work.text, "%.*s", (int)(outer + strcspn(name + outer, "/")), name);
    return !name[outer] || holds(folder, work.text, "request.yaml") ||
           holds(folder, work.text, TP_SIMULATION_RECORD);
}

static bool is_unmarked_output(const void *user, const char *name)
{
    const unmarked_folder *f = user;
    const kind_of_folder *kind = &KINDS[f->kind];
    if (f->kind == TP_FOLDER_ABLATE && tp_name_matches(name, kind->unlinked))
        return is_ablation_work(f->folder, name);
    if (f->is_own && tp_name_matches(name, kind->unlinked))
        /* A rejected correction wrote no trajectory. */
        return f->kind != TP_FOLDER_CORRECTION_REPORT || !strstr(f->page, "<p>Rejected: ");
    char link[TP_PATH_SIZE + 16];
    snprintf(link, sizeof link, "href=\"%s\"", name);
    /* A plot may be left from a run before the page's. */
    return f->page &&
           (strcmp(name, "report.html") == 0 || strstr(f->page, link) ||
            (tp_name_matches(name, "*.png *.svg") && tp_name_matches(name, kind->names)));
}

/* Looking at a file here does not make it an input. */
static tp_status peek(tp_buffer *text, const char *folder, const char *name, tp_context *ctx)
{
    tp_context quiet = {0};
    tp_path path;
    TP_TRY(tp_path_join(&path, folder, name, ctx));
    if (tp_is_file(path.text) &&
        tp_read_file(text, path.text, LARGEST_PAGE, &quiet) == TP_ERROR_MEMORY)
        return TP_FAIL_MEMORY(ctx);
    return TP_OK;
}

tp_status tp_claim_folder(const char *folder, tp_folder_kind which, tp_context *ctx)
{
    const kind_of_folder *kind = &KINDS[which];
    unmarked_folder f = {which, .folder = folder};
    tp_buffer text = {0};
    tp_status status = peek(
        &text, folder, which == TP_FOLDER_SIMULATE ? TP_SIMULATION_RECORD : "report.html", ctx);
    if (text.size && kind->page_text && strstr(text.data, kind->page_text) &&
        strstr(text.data, "<footer>trigpoint "))
        f.page = text.data;
    f.is_own = f.page || (kind->sign && holds(folder, "", kind->sign)) ||
               (which == TP_FOLDER_SIMULATE && text.size &&
                strstr(text.data, TP_SIMULATION_HEADING) == text.data);
    if (status == TP_OK)
        status = tp_guard_folder(
            folder, &(tp_folder_plan){kind->names, kind->state, is_unmarked_output, &f}, ctx);
    tp_buffer_free(&text);
    return status;
}
