/* The enhancer on frames that are whole in memory, in raster order. */
#ifndef ENH_FRAME_H
#define ENH_FRAME_H

#include "enhancer.h"

typedef struct {
    const enh_config *config;
    size_t width, height;
    enh_sample *memory; /* ENH_MEMORY_SIZE(width) samples */
    const uint16_t *pixels;
    const enh_sample *last; /* the last frame's `accumulated`, or NULL after reset */
} enh_frame;

/* One pass, into each of `taps` that is not NULL. `taps->accumulated` may be `frame->last`, and
 * `measured` may be `in`. Returns false, and does nothing, if a setting or size is out of range. */
bool enh_process(const enh_frame *frame, const enh_statistics *in, const enh_taps *taps,
                 enh_statistics *measured);

/* For statistics = "same": the statistics that enh_process measures when they go in. */
bool enh_own_statistics(const enh_frame *frame, enh_statistics *own);

#endif
