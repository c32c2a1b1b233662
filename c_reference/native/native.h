/* The enhancer in vector instructions (AVX2 or NEON), bit for bit equal to the reference.
 *
 * It works on whole frames at the default precision, and needs GCC or Clang. A frame goes through
 * three phases in one workspace:
 *
 *     mf = native_acquire(w, pixels, size, last, taps);     needs the last frame's acquire
 *     native_filter(w, mf_in, taps);                        needs mf only
 *     native_segment(w, thresholds_in, measured, taps);     needs the thresholds
 *
 * so "same" statistics cost no second pass, and frames in different workspaces can overlap.
 */
#ifndef NATIVE_H
#define NATIVE_H

#include "../enhancer.h"

/* Where each tap of a frame goes, in raster order. A tap that is NULL is not written. */
typedef struct {
    int16_t *window;
    int16_t *accumulated;
    int16_t *row_lowpass;
    int16_t *lowpass;
    int16_t *detail;
    int16_t *e1;
    int16_t *e2;
    uint8_t *enhanced;
    int16_t *activity[ENH_MAX_LEVELS];
    uint8_t *levels;
} native_taps;

typedef struct native_workspace native_workspace;

/* Whether this processor and config can take the tuned path. If not, call nothing else here. */
bool native_covers(const enh_config *config);

/* Bytes of memory for a workspace: about 7 a pixel. */
size_t native_workspace_size(size_t width, size_t height);

/* Lay a workspace out in `memory`, which needs no alignment or clearing. Keeps `config`. */
native_workspace *native_prepare(void *memory, const enh_config *config, size_t width,
                                 size_t height);

/* Window and accumulate pixels of `pixel_size` (1 or 2) bytes, and return the measured mf.
 * `last` is the last frame's `accumulated` tap (it may be this one's too), or NULL after reset. */
int32_t native_acquire(native_workspace *work, const void *pixels, size_t pixel_size,
                       const int16_t *last, const native_taps *taps);

/* Run every filter and the gain curves. */
void native_filter(native_workspace *work, int32_t mf, const native_taps *taps);

/* Measure the thresholds and write `levels`, once for each native_filter.
 * With `thresholds` NULL, the frame's own go in. */
void native_segment(native_workspace *work, const int32_t *thresholds, int32_t *measured,
                    const native_taps *taps);

#endif
