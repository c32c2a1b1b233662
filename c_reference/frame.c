/* A pass over a whole frame is a loop over enh_line, keeping the rows that are asked for. */
#include "frame.h"

static void keep(enh_sample *tap, size_t start, size_t width, const enh_sample *row)
{
    for (size_t j = 0; tap != NULL && j < width; j++) {
        tap[start + j] = row[j];
    }
}

static void keep_taps(const enh_taps *taps, size_t start, const enh_state *state)
{
    const enh_taps *rows = &state->taps;
    const size_t width = state->width;
    keep(taps->window, start, width, rows->window);
    keep(taps->accumulated, start, width, rows->accumulated);
    keep(taps->row_lowpass, start, width, rows->row_lowpass);
    keep(taps->lowpass, start, width, rows->lowpass);
    keep(taps->detail, start, width, rows->detail);
    keep(taps->e1, start, width, rows->e1);
    keep(taps->e2, start, width, rows->e2);
    keep(taps->enhanced, start, width, rows->enhanced);
    keep(taps->levels, start, width, rows->levels);
    for (int n = 0; n < state->config->level_count; n++) {
        keep(taps->activity[n], start, width, rows->activity[n]);
    }
}

bool enh_process(const enh_frame *frame, const enh_statistics *in, const enh_taps *taps,
                 enh_statistics *measured)
{
    enh_state state;
    if (frame->height < 1 || frame->height > ENH_MAX_SIDE ||
        !enh_init(&state, frame->config, frame->width, frame->memory)) {
        return false;
    }
    enh_begin_pass(&state, in);
    for (size_t row = 0; row < frame->height; row++) {
        const size_t start = row * frame->width;
        enh_line(&state, frame->pixels + start, frame->last ? frame->last + start : NULL);
        keep_taps(taps, start, &state);
    }
    enh_end_pass(&state, measured);
    return true;
}

bool enh_own_statistics(const enh_frame *frame, enh_statistics *own)
{
    /* The first pass settles mf, and each pass one more threshold, from level 0 on. Activity that
     * is taken from `enhanced` must wait a pass for mf. */
    static const enh_taps none = {0};
    const int levels = frame->config->level_count;
    int passes = frame->config->segment_enhanced ? levels + 1 : levels;

    *own = enh_reset_statistics;
    do {
        if (!enh_process(frame, own, &none, own)) {
            return false;
        }
    } while (--passes > 0);
    return true;
}
