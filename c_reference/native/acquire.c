/* The first phase: window, frame average and mf. */
#include "workspace.h"

/* The counts are first moved up to fill a word, so that the window's shift is always 16. */
INLINE void window(const enh_config *config, size_t strip, words *line)
{
    const words black = v_words(config->black);
    const words span = v_words(config->white - config->black);
    const words twice_gain = v_words(2 * config->window_gain);
    const int headroom = 15 - config->window_shift;
    for (size_t j = 0; j < strip; j++) {
        const words counts = v_min_unsigned(v_excess(line[j], black), span);
        const words raised = (words)((unsigned_words)counts << headroom);
        const words scaled = v_multiply_unsigned(raised, twice_gain);
        line[j] = v_min_unsigned(scaled, v_words(255 << FRAC_BITS));
    }
}

/* Whatever `last` holds, x stays a sample, and so within the gain tables. */
INLINE void accumulated(const enh_config *config, size_t strip, const words *last, words *x)
{
    const words minus_k = v_words(-config->k_accumulate);
    for (size_t j = 0; j < strip; j++) {
        x[j] = step(v_min_unsigned(last[j], v_words(255 << FRAC_BITS)), x[j], minus_k);
    }
}

/* The mean of the greys at or above m, for m >= 1, without a histogram. Their excess over m - 1 is
 * more than their excess over m by one each, which counts them. */
INLINE int32_t upper_mean(const bytes *greys, size_t size, int32_t m)
{
    totals over = {0}, over_one_less = {0};
    for (size_t i = 0; i < size; i++) {
        over = v_add_bytes(over, v_byte_excess(greys[i], v_bytes(m)));
        over_one_less = v_add_bytes(over_one_less, v_byte_excess(greys[i], v_bytes(m - 1)));
    }
    return m + (int32_t)(v_total(over) / v_total(over_one_less - over));
}

TUNED int32_t native_acquire(native_workspace *work, const void *pixels, size_t pixel_size,
                             const int16_t *last, const native_taps *taps)
{
    const enh_config *config = work->config;
    const wavefront *front = &work->front;
    const size_t strip = front->strip;
    const bool averaging = last && config->k_accumulate;
    totals sum = {0};

    for (size_t t = 0; t < front->lines; t++) {
        words *x = work->x + t * strip;
        wavefront_load(front, t, pixels, pixel_size, x);
        window(config, strip, x);
        wavefront_store(front, t, taps->window, 2, x);
        if (averaging) {
            wavefront_load(front, t, last, 2, work->line);
            accumulated(config, strip, work->line, x);
        }
        wavefront_store(front, t, taps->accumulated, 2, x);

        bytes *greys = work->greys + t * strip / 2;
        for (size_t j = 0; j < strip / 2; j++) {
            greys[j] = v_pack(x[2 * j] >> FRAC_BITS, x[2 * j + 1] >> FRAC_BITS);
        }
        wavefront_clear_padding(front, t, greys);
        for (size_t j = 0; j < strip / 2; j++) {
            sum = v_add_bytes(sum, greys[j]);
        }
    }

    /* A mean of 0 takes in every pixel again, and so stays 0. */
    int32_t mf = (int32_t)(v_total(sum) / (front->width * front->height));
    for (int i = 0; i < config->mf_iterations && mf > 0; i++) {
        mf = upper_mean(work->greys, work->plane_size, mf);
    }
    return mf;
}
