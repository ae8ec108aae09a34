/* What the dictionary keeps of a range image: its phases as published, those of the band that
 * holds the skyline, and a key that is the same at any heading. */
#ifndef TP_REGISTRATION_METHODS_VIEWPOINT_DESCRIPTOR_H
#define TP_REGISTRATION_METHODS_VIEWPOINT_DESCRIPTOR_H

#include "registration/methods/viewpoint/panorama.h"
#include "registration/methods/viewpoint/phases.h"

enum { TP_FEWEST_ROWS = 18, TP_MOST_ROWS = 90 };
enum { TP_KEY_RINGS = 6, TP_KEY_HARMONICS = 16 };

/* The strength of each harmonic in each ring of elevations, from the horizon up. */
typedef struct {
    uint8_t strengths[TP_KEY_RINGS * TP_KEY_HARMONICS];
} tp_view_key;

typedef enum { TP_WHOLE_IMAGE, TP_SKYLINE_BAND, TP_IMAGE_PARTS } tp_image_part;

/* For one thread. */
typedef struct {
    tp_fourier parts[TP_IMAGE_PARTS];
    tp_panorama image; /* to draw into */
    float *roots;
} tp_view_describer;

/* The bytes of a part's phases, for images of this many rows. */
size_t tp_part_size(tp_image_part part, size_t rows);

tp_status tp_view_describer_open(tp_view_describer *describer, tp_arena *arena, size_t rows,
                                 tp_context *ctx);
/* These three are of the describer's image. */
void tp_describe_part(uint8_t *phases, tp_view_describer *describer, tp_image_part part);
tp_view_key tp_describe_key(tp_view_describer *describer);
/* How many rings lie below the highest point. A scanner may not have looked at the others. */
size_t tp_rings_in_view(const tp_view_describer *describer);

uint32_t tp_key_distance(const tp_view_key *a, const tp_view_key *b, size_t rings);

#endif
