/* Reads pairs.txt, "source target [overlap]", and lists of pairs with their poses. The names of the
 * set's scans show where a name with spaces ends. */
#include <stdlib.h>
#include <string.h>

#include "datasets/formats/format.h"
#include "datasets/formats/text/table.h"
#include "datasets/layouts.h"
#include "datasets/listing.h"
#include "datasets/poses.h"
#include "datasets/scan_names.h"

enum { MOST_CELLS = 32 };
static const char *const heading_keys[] = {"source src from moving", "target tgt dst to fixed"};

typedef struct {
    tp_listing listing;
    bool target_first;
    bool overlap_first; /* or any other column */
    size_t after_names; /* the first cell */
    bool with_poses;
    tp_pair_poses found;
} pair_file;

/* Finds up to two names in the row, the longest first. Returns how many. */
static size_t find_names(size_t scans[2], const tp_dataset *set, pair_file *file)
{
    size_t found = 0, cells = TP_MIN(file->listing.row.filled, MOST_CELLS);
    for (size_t first = file->overlap_first; first < cells && found < 2; first++)
        for (size_t last = cells; last-- > first;) {
            scans[found] = tp_find_scan(set, tp_listing_name(&file->listing, first, last));
            if (scans[found] != SIZE_MAX) {
                found++, first = last, file->after_names = last + 1;
                break;
            }
        }
    return found;
}

static bool take_headings(pair_file *file)
{
    const tp_row *row = &file->listing.row;
    tp_heading headings[MOST_CELLS];
    size_t count = TP_MIN(row->filled, MOST_CELLS), columns[2];
    const tp_heading *twice;
    for (size_t i = 0; i < count; i++)
        headings[i] = tp_parse_heading(row->cells[i].span);
    if (tp_match_headings(columns, &twice, headings, count, (tp_wanted){heading_keys, .count = 2}) <
        2)
        return false;
    file->target_first = columns[1] < columns[0];
    file->overlap_first = columns[0] && columns[1] && tp_heading_among(headings, "overlap id pair");
    return true;
}

/* The first cell that looks like a scan's name and is none; else NULL. */
static const tp_cell *find_stranger(const tp_dataset *set, const tp_row *row)
{
    for (size_t i = 0; i < TP_MIN(row->filled, MOST_CELLS); i++) {
        char name[TP_PATH_SIZE];
        snprintf(name, sizeof name, "%.*s", (int)row->cells[i].span.size, row->cells[i].span.text);
        if (tp_format_by_name(name) && tp_find_scan(set, row->cells[i].span) == SIZE_MAX)
            return &row->cells[i];
    }
    return NULL;
}

static tp_status refuse_line(const tp_dataset *set, pair_file *file, char separator, size_t found,
                             tp_context *ctx)
{
    tp_listing *listing = &file->listing;
    TP_TRY(tp_row_split(&listing->row, listing->line, separator, ctx));
    const tp_cell *stranger = find_stranger(set, &listing->row);
    if (!stranger && !found && !file->found.count && listing->row.numbers < 12)
        return TP_OK; /* a title */
    if (!stranger)
        return TP_FAIL_LINE(&listing->where, ctx, "'%.*s' does not name two scans of the set",
                            TP_SHOW(listing->line));
    return tp_listing_blame(tp_refuse_scan_name(set, stranger->span, ctx), listing, ctx);
}

static tp_status add_pair(pair_file *file, const size_t scans[2], tp_context *ctx)
{
    tp_listing *listing = &file->listing;
    tp_pair_pose pose = {.pair = {scans[file->target_first], scans[!file->target_first]}};
    if (!file->with_poses)
        return tp_pair_poses_add(&file->found, &pose, ctx);
    double numbers[16];
    const size_t count = listing->row.filled - file->after_names;
    if (count != 12 && count != 16)
        return TP_FAIL_LINE(&listing->where, ctx,
                            "%zu values follow the two names, where a pose has 12 or 16", count);
    TP_TRY(tp_listing_numbers(numbers, listing, file->after_names, count, ctx));
    TP_TRY(tp_listing_blame(tp_pose_from_numbers(&pose.T_target_source, numbers, count, ctx),
                            listing, ctx));
    for (const tp_pair_pose *p = file->found.at; p < file->found.at + file->found.count; p++)
        if (p->pair.source == pose.pair.source && p->pair.target == pose.pair.target)
            return TP_FAIL_LINE(&listing->where, ctx, "a second pose for this pair");
    return tp_pair_poses_add(&file->found, &pose, ctx);
}

static tp_status parse_line(const tp_dataset *set, pair_file *file, tp_context *ctx)
{
    tp_listing *listing = &file->listing;
    size_t most = 0, scans[2];
    char best = 0;
    for (const char *separator = TP_SEPARATORS; *separator; separator++) {
        TP_TRY(tp_row_split(&listing->row, listing->line, *separator, ctx));
        if (listing->row.filled < 2 && *separator != ' ')
            continue;
        size_t found = listing->comment ? 0 : find_names(scans, set, file);
        if (!found && !file->found.count && take_headings(file))
            return TP_OK;
        if (found == 2 && scans[0] == scans[1])
            return TP_FAIL_LINE(&listing->where, ctx, "%s is paired with itself",
                                set->scans[scans[0]].name);
        if (found == 2)
            return add_pair(file, scans, ctx);
        if (!best || found > most)
            most = found, best = *separator;
    }
    return listing->comment ? TP_OK : refuse_line(set, file, best, most, ctx);
}

static tp_status read_lines(pair_file *file, const tp_dataset *set, const char *path,
                            tp_context *ctx)
{
    tp_status status = tp_listing_open(&file->listing, path, ctx);
    while (tp_listing_next(&status, &file->listing, ctx))
        status = parse_line(set, file, ctx);
    tp_listing_close(&file->listing);
    if (status == TP_OK && !file->found.count)
        return TP_FAIL_INPUT(ctx, "%s: no line names two scans of the set", path);
    return status;
}

tp_status tp_read_pairs(tp_dataset *set, const char *path, tp_context *ctx)
{
    pair_file file = {0};
    set->pair_count = 0;
    set->has_pairs = true;
    tp_status status = read_lines(&file, set, path, ctx);
    for (size_t i = 0; status == TP_OK && i < file.found.count; i++)
        status = tp_dataset_add_pair(set, file.found.at[i].pair.source,
                                     file.found.at[i].pair.target, ctx);
    free(file.found.at);
    return status;
}

tp_status tp_read_pair_poses(tp_pair_poses *poses, const tp_dataset *set, const char *path,
                             tp_context *ctx)
{
    if (tp_path_ends_with(path, ".log"))
        return tp_read_log(poses, set, path, ctx);
    pair_file file = {.with_poses = true};
    const tp_status status = read_lines(&file, set, path, ctx);
    *poses = file.found;
    return status;
}
