/* Anisotropic diffusion in fixed point: the stages that both methods share, and Perona-Malik.
 * docs/perona-malik.md is the specification.
 *
 * C99 with no floats, allocation, library calls or writable statics; int may have 16 bits.
 * Pictures are in raster order, with a pixel's planes side by side.
 */
#ifndef DIF_DIFFUSION_H
#define DIF_DIFFUSION_H

#include <stdbool.h>
#include <stddef.h>

#include "fixed.h"

#define DIF_MAX_SIDE 4096
#define DIF_MAX_ITERATIONS 32
#define DIF_TABLE_SIZE(lut_frac_bits) ((255 << (lut_frac_bits)) + 1)

/* Define this to keep the table in another address space, as `__flash int32_t`. */
#ifndef DIF_ENTRY
#define DIF_ENTRY int32_t
#endif

/* 8 integer and F fraction bits: 0..255 * 2^F. */
typedef int32_t dif_sample;

/* The constants of a vector set, by their names there. */
typedef struct {
    int frac_bits, coef_bits, lut_frac_bits;
    dsp_rounding rounding;
    const DIF_ENTRY *weights; /* DIF_TABLE_SIZE entries, each 0..2^K / 4 */
    int32_t black, white, window_gain;
    int window_shift;
} dif_config;

typedef struct {
    size_t width, height, planes;
} dif_shape;

/* Whether all is within the contract's ranges. The stages below assume so. */
bool dif_is_valid(const dif_config *config, const dif_shape *shape);

/* Sensor counts to samples: black..white becomes 0..255, and counts outside it clamp. */
void dif_window(const dif_config *config, size_t count, const uint16_t *pixels, dif_sample *window);

/* One step, at every `stride`-th pixel of a row. At the top or bottom of a frame, give `row` itself
 * as the missing neighbour. `out` must not overlap the three rows.
 *
 * The four products are summed exactly and rounded once. The sum needs 9 + F + K bits, so int32_t
 * would do while F + K <= 23. The result lies among the five samples, and is not clamped.
 */
void dif_diffusion_row(const dif_config *config, const dif_shape *shape, size_t stride,
                       const dif_sample *above, const dif_sample *row, const dif_sample *below,
                       dif_sample *out);

/* The same at every `stride`-th row of a frame. */
void dif_diffusion(const dif_config *config, const dif_shape *shape, size_t stride,
                   const dif_sample *x, dif_sample *out);

/* Samples to 8-bit grey. */
void dif_enhanced(const dif_config *config, size_t count, const dif_sample *x,
                  dif_sample *enhanced);

/* Perona-Malik on a frame. chain[0] receives `window` and chain[n] `diffusion_n`; the entries may
 * alternate between two buffers. Returns false, having written nothing, if a setting is invalid.
 */
bool dif_perona_malik(const dif_config *config, const dif_shape *shape, int iterations,
                      const uint16_t *pixels, dif_sample *const *chain, dif_sample *enhanced);

#endif
