/* The infrared faint-object enhancer in portable C99, one line at a time.
 *
 * The caller supplies all memory. There is no allocation, no floating point, no static state and
 * no library call, and int may be 16 bits wide. A pass over a frame is
 *
 *     enh_begin_pass(&state, &statistics_in);
 *     for each row:  enh_line(&state, pixels, last);    state.taps now holds that row of every tap
 *     enh_end_pass(&state, &measured);
 *
 * Nothing is kept from one pass to the next: the caller carries the statistics over and, if frames
 * are averaged, the `accumulated` tap. frame.h does the same for frames that are whole in memory.
 */
#ifndef ENHANCER_H
#define ENHANCER_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "fixed.h"

#define ENH_MAX_SIDE 4096 /* of a frame, in pixels */
#define ENH_MAX_LEVELS 4
#define ENH_BINS 256

/* Entries in a gain table, and samples of line memory for rows of a given width. */
#define ENH_TABLE_SIZE(lut_frac_bits) (2 * (255 << (lut_frac_bits)) + 1)
#define ENH_LINES (12 + 2 * ENH_MAX_LEVELS)
#define ENH_MEMORY_SIZE(width) (ENH_LINES * (size_t)(width))

/* The type of a gain table's entries. Define it as int16_t while frac_bits <= 7, or with an address
 * space (as `__flash int32_t`, say) to keep the tables out of RAM. */
#ifndef ENH_ENTRY
#define ENH_ENTRY int32_t
#endif

/* A value of any tap: up to 18 bits with the sign. With frac_bits <= 7 all values fit 16 bits. */
typedef int32_t enh_sample;

/* The settings and what the host computed from them, named as a vector set's constants are. */
typedef struct {
    int frac_bits;     /* F, 0..9 */
    int coef_bits;     /* K, 4..17 */
    int lut_frac_bits; /* L, 0..min(F, 4) */
    int bin_frac_bits; /* B, 0..min(F, 4) */
    dsp_rounding rounding;

    int32_t black, white; /* sensor counts that map to grey 0 and 255 */
    int32_t window_gain;  /* g */
    int window_shift;     /* s + 7 - F */

    int32_t k_accumulate; /* nearest(2^K / frames); 0 is off */
    int32_t k_lowpass;
    int32_t k_smooth; /* 0 is off */
    int mf_iterations;
    const ENH_ENTRY *table1; /* ENH_TABLE_SIZE entries, from q = -255 * 2^L up */
    const ENH_ENTRY *table2;

    int level_count; /* 0..ENH_MAX_LEVELS */
    int32_t k_levels[ENH_MAX_LEVELS];
    bool segment_enhanced; /* the source of the activity is `enhanced`, not `accumulated` */
} enh_config;

typedef struct {
    int32_t mf;                         /* 0..255 */
    int32_t thresholds[ENH_MAX_LEVELS]; /* 1..255 */
} enh_statistics;

/* Somewhere for each tap. */
typedef struct {
    enh_sample *window;
    enh_sample *accumulated;
    enh_sample *row_lowpass;
    enh_sample *lowpass;
    enh_sample *detail;
    enh_sample *e1;
    enh_sample *e2;
    enh_sample *enhanced;
    enh_sample *activity[ENH_MAX_LEVELS];
    enh_sample *levels;
} enh_taps;

typedef struct {
    const enh_config *config;
    size_t width;
    enh_taps taps; /* the latest row. Read only: `lowpass` and `activity` are filter state too */

    bool first_row;
    enh_statistics in;

    enh_sample *smoothed;                /* state of the detail's low-pass */
    enh_sample *blurred[ENH_MAX_LEVELS]; /* state of each level's first low-pass */
    enh_sample *source;                  /* `enhanced` as samples */
    enh_sample *scratch;

    uint32_t grey_counts[ENH_BINS];
    uint32_t bin_counts[ENH_MAX_LEVELS][ENH_BINS];
} enh_state;

/* What goes into the first frame after reset when statistics = "previous". */
extern const enh_statistics enh_reset_statistics;

/* Whether every setting is in range. With such a config no input can cause an overflow. */
bool enh_config_is_valid(const enh_config *config);

/* Prepare for rows of `width` pixels. Returns false if that or the config is out of range.
 * `memory` holds ENH_MEMORY_SIZE(width) samples and needs no clearing. It and `config` must outlive
 * the state. */
bool enh_init(enh_state *state, const enh_config *config, size_t width, enh_sample *memory);

void enh_begin_pass(enh_state *state, const enh_statistics *in);

/* Process the next row, from the top. `last` is this row of the last frame's `accumulated` tap, or
 * NULL for the first frame after reset. It is not read unless the config averages frames. */
void enh_line(enh_state *state, const uint16_t *pixels, const enh_sample *last);

/* What the pass measured, after at least one row. The thresholds of unused levels are 1. */
void enh_end_pass(const enh_state *state, enh_statistics *measured);

#endif
