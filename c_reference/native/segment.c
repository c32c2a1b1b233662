/* The third phase: thresholds and levels, from the planes of bins. */
#include "peak.h"
#include "workspace.h"

INLINE bytes fails(bytes bins, bytes threshold)
{
    return (bytes)(v_byte_excess(bins, threshold) == 0);
}

/* A pixel that failed the level before goes to bin 0, which is never counted and never passes. */
INLINE void drop_failures(bytes *bins, const bytes *before, size_t size, bytes threshold)
{
    for (size_t i = 0; i < size; i++) {
        bins[i] &= ~fails(before[i], threshold);
    }
}

INLINE void levels(native_workspace *work, const bytes *thresholds, uint8_t *tap)
{
    const size_t pairs = work->front.strip / 2;
    const int level_count = work->config->level_count;
    words *line = work->line;
    for (size_t t = 0; t < work->front.lines; t++) {
        for (size_t j = 0; j < pairs; j++) {
            bytes passed = v_bytes(level_count);
            for (int n = 0; n < level_count; n++) {
                passed += fails(work->bins[n][t * pairs + j], thresholds[n]); /* true is -1 */
            }
            line[2 * j] = v_unpack_first(passed);
            line[2 * j + 1] = v_unpack_second(passed);
        }
        wavefront_store(&work->front, t, tap, 1, line);
    }
}

TUNED void native_segment(native_workspace *work, const int32_t *thresholds, int32_t *measured,
                          const native_taps *taps)
{
    bytes applied[ENH_MAX_LEVELS];
    for (int n = 0; n < work->config->level_count; n++) {
        if (n > 0) {
            drop_failures(work->bins[n], work->bins[n - 1], work->plane_size, applied[n - 1]);
        }
        const int32_t peak = native_peak(work->bins[n], work->plane_size);
        applied[n] = v_bytes(thresholds ? thresholds[n] : peak);
        measured[n] = peak;
    }
    if (taps->levels) {
        levels(work, applied, taps->levels);
    }
}
