/* Branch and bound on the cumulative histogram.
 *
 * Counting into a histogram costs a cycle or more a pixel, and does not vectorise. Counting the
 * pixels above one cut costs two instructions a vector. A few cuts settle the peak, because a range
 * of bins that together hold fewer pixels than some single bin cannot contain it. A sample of the
 * pixels suggests where to cut: a poor sample costs more passes, but the answer is always exact.
 */
#include "peak.h"

enum { BINS = 256, CUTS_A_PASS = 6, SAMPLES = 2048 };

/* from[b] is how many pixels have bin b or higher, where known[b]. The known bins cut 1..255 into
 * ranges. Bins 1 and 256 are always known. */
typedef struct {
    uint32_t from[BINS + 1];
    bool known[BINS + 1];
} census;

TUNED static void count(const bytes *bins, size_t size, const int *cuts, census *counts)
{
    signed_bytes below[CUTS_A_PASS]; /* values are offset by 128, for a signed comparison */
    totals total[CUTS_A_PASS] = {{0}};
    for (int c = 0; c < CUTS_A_PASS; c++) {
        below[c] = (signed_bytes)v_bytes((cuts[c] - 1) ^ 0x80);
    }
    for (size_t i = 0; i < size;) {
        const size_t end = size - i > 255 ? i + 255 : size; /* before a byte can overflow */
        bytes tally[CUTS_A_PASS] = {{0}};
        for (; i < end; i++) {
            const signed_bytes value = (signed_bytes)(bins[i] ^ 0x80);
            UNROLL for (int c = 0; c < CUTS_A_PASS; c++) {
                tally[c] -= (bytes)(value > below[c]);
            }
        }
        UNROLL for (int c = 0; c < CUTS_A_PASS; c++) {
            total[c] = v_add_bytes(total[c], tally[c]);
        }
    }
    for (int c = 0; c < CUTS_A_PASS; c++) {
        counts->from[cuts[c]] = (uint32_t)v_total(total[c]);
        counts->known[cuts[c]] = true;
    }
}

/* Estimate the histogram from every stride-th pixel; exactly, if the stride is 1. */
TUNED static void estimate(const uint8_t *bins, size_t pixels, size_t stride, uint32_t *histogram)
{
    for (size_t i = 0; i < pixels; i += stride) {
        histogram[bins[i]] += (uint32_t)stride;
    }
}

static int highest(const uint32_t *histogram)
{
    int peak = 1;
    for (int bin = 2; bin < BINS; bin++) {
        peak = histogram[bin] > histogram[peak] ? bin : peak;
    }
    return peak;
}

static int range_end(const census *counts, int start)
{
    int end = start + 1;
    while (!counts->known[end]) {
        end++;
    }
    return end;
}

/* Where the fullest range starts, the lowest of equals. If it is one bin wide, that is the peak. */
static int fullest_range(const census *counts, uint32_t *best_single)
{
    int fullest = 1;
    uint32_t most = 0;
    *best_single = 0;
    for (int start = 1, end; start < BINS; start = end) {
        end = range_end(counts, start);
        const uint32_t held = counts->from[start] - counts->from[end];
        if (held > most) {
            most = held;
            fullest = start;
        }
        if (end == start + 1 && held > *best_single) {
            *best_single = held;
        }
    }
    return fullest;
}

/* Append cuts that should part start..end - 1 into single bins, and ranges that hold less than
 * `bound`. There is at least one, so that the search always gains ground. */
static int cut_range(const uint32_t *guess, int start, int end, uint32_t bound, int *cuts)
{
    int made = 0;
    uint32_t held = guess[start];
    for (int bin = start + 1; bin < end; bin++) {
        if (held + guess[bin] >= bound - bound / 8) {
            cuts[made++] = bin;
            held = 0;
        }
        held += guess[bin];
    }
    if (made == 0) {
        cuts[made++] = (start + end) / 2;
    }
    return made;
}

TUNED static void count_all(const bytes *bins, size_t size, int *cuts, int made, census *counts)
{
    for (; made % CUTS_A_PASS; made++) {
        cuts[made] = cuts[0];
    }
    for (int c = 0; c < made; c += CUTS_A_PASS) {
        count(bins, size, cuts + c, counts);
    }
}

TUNED int32_t native_peak(const bytes *bins, size_t size)
{
    const size_t pixels = size * sizeof(bytes), stride = pixels / SAMPLES | 1;
    uint32_t guess[BINS] = {0};
    estimate((const uint8_t *)bins, pixels, stride, guess);
    if (stride == 1) {
        return highest(guess);
    }
    census counts = {.known[BINS] = true};
    int cuts[BINS + CUTS_A_PASS] = {1};
    int made = 1 + cut_range(guess, 1, BINS, guess[highest(guess)] + 1, cuts + 1);
    for (;;) {
        count_all(bins, size, cuts, made, &counts);
        uint32_t best;
        const int fullest = fullest_range(&counts, &best);
        if (counts.known[fullest + 1] || counts.from[1] == 0) {
            return fullest;
        }
        made = 0;
        for (int start = 1, end; start < BINS; start = end) {
            end = range_end(&counts, start);
            const uint32_t held = counts.from[start] - counts.from[end];
            if (end > start + 1 && held > 0 && held >= best) {
                made += cut_range(guess, start, end, best ? best : held, cuts + made);
            }
        }
    }
}
