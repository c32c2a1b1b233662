/* The stages of the enhancer, each named after its tap and working on one row of `width` values.
 *
 * Samples have 8 integer and F fraction bits; `detail`, `e1` and `e2` have a sign as well.
 * enh_line connects the stages. They are public so that a port can replace one at a time.
 */
#ifndef ENH_STAGES_H
#define ENH_STAGES_H

#include "enhancer.h"

/* Sensor counts to samples: black..white becomes 0..255, and counts outside it clamp. */
void enh_window(const enh_config *config, size_t width, const uint16_t *pixels, enh_sample *window);

/* The last frame's row, moved towards `window`; just `window` if there is none, or no averaging. */
void enh_accumulated(const enh_config *config, size_t width, const enh_sample *window,
                     const enh_sample *last, enh_sample *x);

/* The recursion along a row, started from its first sample. `w` may be `x`. */
void enh_row_lowpass(const enh_config *config, size_t width, int32_t k, const enh_sample *x,
                     enh_sample *w);

/* The recursion along a row, left in `w` (which may be `x`), and then down the columns.
 * `y` comes in as the row above, unless this is the first row, and goes out as this row. */
void enh_lowpass(const enh_config *config, size_t width, int32_t k, bool first_row,
                 const enh_sample *x, enh_sample *w, enh_sample *y);

/* x - lowpass, smoothed if the config says so; `smoothed` is that filter's state. */
void enh_detail(const enh_config *config, size_t width, bool first_row, const enh_sample *x,
                const enh_sample *lowpass, enh_sample *smoothed, enh_sample *detail);

/* The two gain curves, from their tables. */
void enh_e1(const enh_config *config, size_t width, int32_t mf, const enh_sample *lowpass,
            enh_sample *e1);
void enh_e2(const enh_config *config, size_t width, const enh_sample *detail, enh_sample *e2);

/* mf + e1 + e2, rounded to a grey level and clamped. The sum is wider than a sample. */
void enh_enhanced(const enh_config *config, size_t width, int32_t mf, const enh_sample *e1,
                  const enh_sample *e2, enh_sample *enhanced);

/* lowpass(|source - lowpass(source)|). `blurred` and `activity` are the two filters' states. */
void enh_activity(const enh_config *config, size_t width, int32_t k, bool first_row,
                  const enh_sample *source, enh_sample *scratch, enh_sample *blurred,
                  enh_sample *activity);

/* How many levels in a row each pixel passes. Counts its bin at every level that it reaches. */
void enh_levels(const enh_config *config, size_t width, const int32_t *thresholds,
                enh_sample *const *activity, uint32_t (*bin_counts)[ENH_BINS], enh_sample *levels);

/* Count the whole grey levels of a row of samples. */
void enh_count_greys(const enh_config *config, size_t width, const enh_sample *x,
                     uint32_t *grey_counts);

/* The mean grey, and then `iterations` times the mean of what lies at or above the last mean. */
int32_t enh_mf(const uint32_t *grey_counts, int iterations);

/* The lowest bin in 1..255 with the highest count. */
int32_t enh_threshold(const uint32_t *bin_counts);

#endif
