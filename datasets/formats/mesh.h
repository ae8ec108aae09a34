/* The faces of a mesh as points. A model of a few large faces has too few vertices to register.
 *
 * A format counts its faces in the header, gives the vertices as its points, and hands each face
 * to tp_mesh_add_corner. The reader does the rest. */
#ifndef TP_DATASETS_FORMATS_MESH_H
#define TP_DATASETS_FORMATS_MESH_H

#include "datasets/formats/points.h"

enum { TP_MOST_MESH_VERTICES = 20000000, TP_MOST_MESH_TRIANGLES = 40000000 };

struct tp_reader;

/* A zeroed mesh is empty. */
typedef struct {
    bool sampled; /* the reader's points come from here */
    tp_vec3d *vertices;
    uint32_t (*triangles)[3];
    size_t vertex_count, vertex_capacity, triangle_count, triangle_capacity;
    uint32_t fan[2]; /* the first and the latest corner of the face being added */
    bool *used;      /* for each vertex: it is a corner of a triangle */

    double area_of_point;    /* in the square of the file's unit */
    double area_left;        /* of the current triangle, beyond its last point */
    size_t triangle, vertex; /* the next of each */
    uint64_t samples;
} tp_mesh;

/* Whether the faces are wanted, once the header has the counts of both them and the vertices. */
bool tp_mesh_is_wanted(const struct tp_reader *reader);
/* Corner number `corner` of a face, as the index of a vertex from 0. Corner 0 starts a new face. */
tp_status tp_mesh_add_corner(struct tp_reader *reader, size_t corner, double vertex,
                             tp_context *ctx);

/* For the reader: takes in the whole file, and then fills chunks as a format's `read` does. */
tp_status tp_mesh_load(struct tp_reader *reader, tp_context *ctx);
void tp_mesh_sample(struct tp_reader *reader);
void tp_mesh_free(tp_mesh *mesh);

#endif
