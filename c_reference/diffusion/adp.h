/* The anisotropic diffusion pyramid, on the step of diffusion.h. See docs/adp.md. */
#ifndef DIF_ADP_H
#define DIF_ADP_H

#include "diffusion.h"

#define ADP_MAX_ROOT 12

/* The caller's memory for each tap. level[0] is `window`; link[n] has the shape of level[n]. */
typedef struct {
    dif_sample *level[ADP_MAX_ROOT + 1];
    dif_sample *link[ADP_MAX_ROOT];
    dif_sample *segmented, *enhanced, *edges;
} adp_taps;

/* Each level halves the sides, rounding up. */
dif_shape adp_shape(const dif_shape *base, int level);

/* For each child, the first of its closest parents: 0 its own, 1 east, 2 south, 3 south-east. */
void adp_link(const dif_shape *shape, const dif_sample *children, const dif_sample *parents,
              dif_sample *link);

/* For each pixel, the value of the root to which its links lead. */
void adp_segmented(const dif_shape *base, int root_level, dif_sample *const *link,
                   const dif_sample *root, dif_sample *segmented);

/* 1 where the pixel to the east or south has another value. */
void adp_edges(const dif_shape *base, const dif_sample *segmented, dif_sample *edges);

/* A whole frame of one plane. Returns false, having written nothing, if a setting is invalid. */
bool adp_process(const dif_config *config, const dif_shape *base, int root_level,
                 const uint16_t *pixels, const adp_taps *taps);

#endif
