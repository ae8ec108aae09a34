#include "datasets/formats/mesh.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "datasets/formats/format.h"

static const double USUAL_SPACING_M = 0.05;
static const double FEWEST_SAMPLES = 2e5, MOST_USUAL_SAMPLES = 3e6, MOST_SAMPLES = 2e9;

bool tp_mesh_is_wanted(const tp_reader *reader)
{
    const tp_header *header = &reader->header;
    return (reader->options.for_registration || reader->options.sample_m > 0) && header->faces &&
           header->faces <= TP_MOST_MESH_TRIANGLES && header->records <= TP_MOST_MESH_VERTICES;
}

/* A face is cut into a fan, which is right for a convex one. */
tp_status tp_mesh_add_corner(tp_reader *reader, size_t corner, double vertex, tp_context *ctx)
{
    tp_mesh *mesh = &reader->mesh;
    if (!(vertex >= 0 && vertex < (double)reader->header.records))
        return TP_FAIL_INPUT(ctx, "%s: a face has the corner %.0f, but the vertices are 0 to %.0f",
                             reader->path, vertex, (double)reader->header.records - 1);
    if (corner >= 2) {
        if (mesh->triangle_count == 2 * (size_t)TP_MOST_MESH_TRIANGLES)
            return TP_FAIL_INPUT(ctx, "%s: its faces make more triangles than the limit of %zu",
                                 reader->path, mesh->triangle_count);
        TP_TRY(tp_reserve(&mesh->triangles, &mesh->triangle_capacity, mesh->triangle_count + 1,
                          sizeof *mesh->triangles, ctx));
        memcpy(mesh->triangles[mesh->triangle_count++],
               (uint32_t[]){mesh->fan[0], mesh->fan[1], (uint32_t)vertex}, sizeof *mesh->triangles);
    }
    mesh->fan[corner > 0] = (uint32_t)vertex;
    return TP_OK;
}

/* 0 where a corner is missing or invalid. */
static double area_of(const tp_mesh *mesh, size_t triangle)
{
    const uint32_t *t = mesh->triangles[triangle];
    if (TP_MAX(TP_MAX(t[0], t[1]), t[2]) >= mesh->vertex_count)
        return 0;
    const tp_vec3d *v = mesh->vertices;
    const double area =
        tp_lengthd(tp_crossd(tp_subd(v[t[1]], v[t[0]]), tp_subd(v[t[2]], v[t[0]]))) / 2;
    return area < 1e100 ? area : 0;
}

static tp_status read_vertices(tp_reader *reader, tp_context *ctx)
{
    tp_mesh *mesh = &reader->mesh;
    tp_chunk *chunk = &reader->chunk;
    do {
        chunk->count = 0;
        TP_TRY(reader->format->read(reader, ctx));
        TP_TRY(tp_reserve(&mesh->vertices, &mesh->vertex_capacity,
                          mesh->vertex_count + chunk->count + 1, sizeof *mesh->vertices, ctx));
        memcpy(mesh->vertices + mesh->vertex_count, chunk->points, chunk->count * sizeof(tp_vec3d));
        reader->records_read = mesh->vertex_count += chunk->count;
        TP_TRY(tp_check_cancelled(ctx));
    } while (chunk->count);
    return TP_OK;
}

tp_status tp_mesh_load(tp_reader *reader, tp_context *ctx)
{
    tp_mesh *mesh = &reader->mesh;
    tp_vec3d metres;
    TP_TRY(tp_system_metres(&metres, &reader->header.system, reader->path, ctx));
    TP_TRY(read_vertices(reader, ctx));
    if (!(mesh->used = TP_NEW_ZEROED(&reader->arena, bool, mesh->vertex_count)))
        return TP_FAIL_MEMORY(ctx);
    double area = 0;
    for (size_t i = 0; i < mesh->triangle_count; i++) {
        const double own = area_of(mesh, i);
        area += own;
        for (size_t k = 0; own > 0 && k < 3; k++)
            mesh->used[mesh->triangles[i][k]] = true;
    }
    const double given_m = reader->options.sample_m;
    double count = area * pow(metres.x / (given_m > 0 ? given_m : USUAL_SPACING_M), 2);
    if (count > MOST_SAMPLES && given_m > 0)
        return TP_FAIL_INPUT(ctx, "%s: its faces would give %.3g points, more than the limit of %g",
                             reader->path, count, MOST_SAMPLES);
    if (!(given_m > 0))
        count =
            fmin(fmax(count, fmax(FEWEST_SAMPLES, (double)mesh->vertex_count)), MOST_USUAL_SAMPLES);
    mesh->area_of_point = isnormal(area / count) ? area / count : INFINITY;
    mesh->area_left = mesh->area_of_point < INFINITY ? mesh->area_of_point / 2 : 0;
    mesh->sampled = true;
    reader->records_read = 0;
    reader->header.records = (uint64_t)count + 1;
    return TP_OK;
}

/* The steps of the plastic number fill a square evenly, and its far half folds onto the near one.
 */
static tp_vec3d point_on(const tp_mesh *mesh, const uint32_t corners[3], uint64_t number)
{
    double u = (double)(number * 0xc13fa9a902a6328fU >> 11) * 0x1p-53;
    double v = (double)(number * 0x91e10da5c79e7b1dU >> 11) * 0x1p-53;
    if (u + v > 1)
        u = 1 - u, v = 1 - v;
    const tp_vec3d a = mesh->vertices[corners[0]];
    return tp_addd(a, tp_addd(tp_scaled(tp_subd(mesh->vertices[corners[1]], a), u),
                              tp_scaled(tp_subd(mesh->vertices[corners[2]], a), v)));
}

/* Vertices that belong to no face follow the samples. */
void tp_mesh_sample(tp_reader *reader)
{
    tp_mesh *mesh = &reader->mesh;
    tp_chunk *chunk = &reader->chunk;
    while (chunk->count < reader->capacity) {
        if (mesh->area_left >= mesh->area_of_point) {
            chunk->points[chunk->count++] =
                point_on(mesh, mesh->triangles[mesh->triangle - 1], ++mesh->samples);
            mesh->area_left -= mesh->area_of_point;
        } else if (mesh->triangle < mesh->triangle_count) {
            mesh->area_left += area_of(mesh, mesh->triangle++);
        } else if (mesh->vertex < mesh->vertex_count) {
            chunk->points[chunk->count] = mesh->vertices[mesh->vertex];
            chunk->count += !mesh->used[mesh->vertex++];
        } else {
            break;
        }
    }
}

void tp_mesh_free(tp_mesh *mesh)
{
    free(mesh->vertices);
    free(mesh->triangles);
    *mesh = (tp_mesh){0};
}
