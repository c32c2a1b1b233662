/* The second phase: every low-pass, the gain curves, and each level's bins. */
#include <string.h>

#include "workspace.h"

#define BIN_SHIFT (FRAC_BITS - BIN_FRAC_BITS)
#define TABLE_REACH (255 << LUT_FRAC_BITS)

/* A low-pass on its way along a line, in registers. Coefficients are negated: see step. */
typedef struct {
    words w;
    words k, k_along, k_down;
    words *above;
} cursor;

INLINE words restarted(words minus_k, words lanes)
{
    return (minus_k & ~lanes) | (v_words(INT16_MIN) & lanes);
}

/* Lane 0 starts each row afresh, and lane t its columns; lanes beyond t have not begun. */
INLINE cursor begin_line(const filter *state, int32_t k, size_t t)
{
    const words minus_k = v_words(-k), lane = v_lane_numbers();
    return (cursor){v_next_lane(state->carry), minus_k, restarted(minus_k, lane == 0),
                    restarted(minus_k, lane >= v_words((int32_t)t)), state->above};
}

INLINE words advance(cursor *at, size_t j, words x)
{
    at->w = step(at->w, x, at->k_along);
    at->k_along = at->k;
    return at->above[j] = step(at->above[j], at->w, at->k_down);
}

TUNED static void clear(filter *state, size_t strip)
{
    state->carry = v_words(0);
    memset(state->above, 0, strip * sizeof(words));
}

/* Leaves `row_lowpass` in work->line, and the unsmoothed `detail`. */
INLINE void lowpass(native_workspace *work, size_t t, const words *x)
{
    const size_t strip = work->front.strip;
    words *row_lowpass = work->line, *detail = work->detail;
    cursor low = begin_line(&work->lowpass, work->config->k_lowpass, t);
    for (size_t j = 0; j < strip; j++) {
        const words sample = x[j];
        detail[j] = sample - advance(&low, j, sample);
        row_lowpass[j] = low.w;
    }
    work->lowpass.carry = low.w;
}

INLINE void smooth(native_workspace *work, size_t t)
{
    const size_t strip = work->front.strip;
    words *detail = work->detail;
    cursor low = begin_line(&work->smoothed, work->config->k_smooth, t);
    for (size_t j = 0; j < strip; j++) {
        detail[j] = 2 * advance(&low, j, detail[j] >> 1);
    }
    work->smoothed.carry = low.w;
}

/* No sample is beyond a table's reach at this precision, so there is nothing to clamp. */
INLINE words table_index(words value)
{
    return v_round(value, FRAC_BITS - LUT_FRAC_BITS) + TABLE_REACH;
}

/* One gain curve alone, for its tap. */
TUNED static void gain(const native_workspace *work, const ENH_ENTRY *table, const words *values,
                       int32_t centre, words *line)
{
    for (size_t j = 0; j < work->front.strip; j++) {
        const words index = table_index(values[j] - v_words(centre));
        for (int lane = 0; lane < LANES; lane++) {
            line[j][lane] = (int16_t)table[index[lane]];
        }
    }
}

/* e1 + e2 for a vector of indices into each table. Scalar loads beat a gather, so the indices are
 * volatile: otherwise the compiler pulls each one out of a vector register, which is slower. */
INLINE void look_up(const ENH_ENTRY *table1, const volatile uint16_t *q1, const ENH_ENTRY *table2,
                    const volatile uint16_t *q2, int32_t *sums)
{
    UNROLL for (size_t i = 0; i < LANES; i++) {
        sums[i] = table1[q1[i]] + table2[q2[i]];
    }
}

/* Leaves `enhanced`, not yet clamped, in work->line. */
TUNED static void enhanced(native_workspace *work, int32_t centre)
{
    const size_t strip = work->front.strip;
    const ENH_ENTRY *table1 = work->config->table1, *table2 = work->config->table2;
    const words *low = work->lowpass.above, *detail = work->detail;
    words *line = work->line;
    union {
        words vector;
        uint16_t lanes[LANES];
    } q1[MAX_STRIP], q2[MAX_STRIP];
    int32_t sums[MAX_STRIP][LANES];

    for (size_t j = 0; j < strip; j++) {
        q1[j].vector = table_index(low[j] - v_words(centre));
        q2[j].vector = table_index(detail[j]);
    }
    for (size_t j = 0; j < strip; j++) {
        look_up(table1, q1[j].lanes, table2, q2[j].lanes, sums[j]);
    }
    /* A sum that saturates here is beyond the final clamp anyway. */
    for (size_t j = 0; j < strip; j++) {
        line[j] = v_round(v_add_saturating(v_narrow(sums[j]), v_words(centre)), FRAC_BITS);
    }
}

INLINE void enhance(native_workspace *work, size_t t, const words *x, int32_t mf,
                    const native_taps *taps)
{
    const enh_config *config = work->config;
    const wavefront *front = &work->front;
    const int32_t centre = mf << FRAC_BITS;

    lowpass(work, t, x);
    if (config->k_smooth) {
        smooth(work, t);
    }
    wavefront_store(front, t, taps->row_lowpass, 2, work->line);
    wavefront_store(front, t, taps->lowpass, 2, work->lowpass.above);
    wavefront_store(front, t, taps->detail, 2, work->detail);
    if (taps->e1) {
        gain(work, config->table1, work->lowpass.above, centre, work->line);
        wavefront_store(front, t, taps->e1, 2, work->line);
    }
    if (taps->e2) {
        gain(work, config->table2, work->detail, 0, work->line);
        wavefront_store(front, t, taps->e2, 2, work->line);
    }
    if (taps->enhanced || config->segment_enhanced) {
        enhanced(work, centre);
        wavefront_store(front, t, taps->enhanced, 1, work->line);
    }
}

/* The levels run side by side, which hides the five cycles that each step waits for the last. */
INLINE void activities(native_workspace *work, size_t t, int count, const words *source)
{
    const size_t strip = work->front.strip;
    words residue[MAX_STRIP][ENH_MAX_LEVELS];
    bytes *bins[ENH_MAX_LEVELS];
    cursor at[ENH_MAX_LEVELS];

    UNROLL for (int n = 0; n < count; n++) {
        at[n] = begin_line(&work->blurred[n], work->config->k_levels[n], t);
    }
    for (size_t j = 0; j < strip; j += 2) {
        UNROLL for (size_t i = 0; i < 2; i++) {
            const words sample = source[j + i];
            UNROLL for (int n = 0; n < count; n++) {
                residue[j + i][n] = v_abs(sample - advance(&at[n], j + i, sample));
            }
        }
    }
    UNROLL for (int n = 0; n < count; n++) {
        work->blurred[n].carry = at[n].w;
        at[n] = begin_line(&work->activity[n], work->config->k_levels[n], t);
        bins[n] = work->bins[n] + t * strip / 2;
    }
    for (size_t j = 0; j < strip; j += 2) {
        UNROLL for (int n = 0; n < count; n++) {
            const words left = advance(&at[n], j, residue[j][n]);
            const words right = advance(&at[n], j + 1, residue[j + 1][n]);
            bins[n][j / 2] = v_pack(left >> BIN_SHIFT, right >> BIN_SHIFT);
        }
    }
    UNROLL for (int n = 0; n < count; n++) {
        work->activity[n].carry = at[n].w;
    }
    /* What fails level 0 never counts at another. */
    wavefront_clear_padding(&work->front, t, bins[0]);
}

/* A copy of the loops for each count, so that every level's state is in registers. */
TUNED static void all_activities(native_workspace *work, size_t t, const words *source)
{
    const int count = work->config->level_count;
    if (count == 1) {
        activities(work, t, 1, source);
    } else if (count == 2) {
        activities(work, t, 2, source);
    } else if (count == 3) {
        activities(work, t, 3, source);
    } else if (count == 4) {
        activities(work, t, 4, source);
    }
}

TUNED void native_filter(native_workspace *work, int32_t mf, const native_taps *taps)
{
    const enh_config *config = work->config;
    const size_t strip = work->front.strip;
    clear(&work->lowpass, strip);
    clear(&work->smoothed, strip);
    for (int n = 0; n < config->level_count; n++) {
        clear(&work->blurred[n], strip);
        clear(&work->activity[n], strip);
    }
    for (size_t t = 0; t < work->front.lines; t++) {
        const words *source = work->x + t * strip;
        enhance(work, t, source, mf, taps);
        if (config->segment_enhanced) {
            for (size_t j = 0; j < strip; j++) {
                const words positive = work->line[j] & (work->line[j] > 0);
                work->line[j] = v_min_unsigned(positive, v_words(255)) << FRAC_BITS;
            }
            source = work->line;
        }
        all_activities(work, t, source);
        for (int n = 0; n < config->level_count; n++) {
            wavefront_store(&work->front, t, taps->activity[n], 2, work->activity[n].above);
        }
    }
}
