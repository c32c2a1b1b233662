/* The enhancer as one product needs it: default precision, half-up rounding, no frame averaging,
 * no smoothing, and levels taken from the input. It works a line at a time, on 16-bit samples.
 *
 *     dspmodel verify vectors --c enhancer.c
 */
#include <stdlib.h>
#include <string.h>

#include "coefficients.h" /* from the vector set */
#include "dspmodel_port.h"

#define MAX_WIDTH 4096
#define LEVELS DSPMODEL_LEVEL_COUNT
#define TABLE_REACH (255 << DSPMODEL_LUT_FRAC_BITS)

typedef struct {
    int16_t left;             /* the row filter, at the pixel before */
    int16_t above[MAX_WIDTH]; /* the column filter, on the line before */
} filter;

static filter low, blur[LEVELS], spread[LEVELS];
static uint32_t greys[256];
static uint32_t bins[LEVELS][256];

/* gcc and clang shift negative numbers arithmetically. */
static int32_t round_shift(int32_t value, int bits) { return (value + (1 << (bits - 1))) >> bits; }

static int32_t clamp(int32_t value, int32_t least, int32_t most) {
    return value < least ? least : value > most ? most : value;
}

static int16_t step(int16_t y, int16_t x, int32_t k) {
    return (int16_t)(y + round_shift(k * (x - y), 15));
}

static int16_t lowpass(filter *f, int16_t x, int32_t k, int row, int column) {
    f->left = column == 0 ? x : step(f->left, x, k);
    f->above[column] = row == 0 ? f->left : step(f->above[column], f->left, k);
    return f->above[column];
}

static int32_t gain(const int16_t *table, int32_t difference) {
    return table[TABLE_REACH + clamp(round_shift(difference, 5), -TABLE_REACH, TABLE_REACH)];
}

/* How many levels the pixel passes. Every filter runs, whether or not it has passed so far. */
static int segment(int16_t x, const int32_t *thresholds, int row, int column) {
    int passed = 0;
    for (int n = 0; n < LEVELS; n++) {
        int32_t k = dspmodel_k_levels[n];
        int16_t residue = (int16_t)abs(x - lowpass(&blur[n], x, k, row, column));
        int bin = clamp(lowpass(&spread[n], residue, k, row, column) >> 6, 0, 255);
        if (passed == n) {
            bins[n][bin]++;
            passed += bin > thresholds[n];
        }
    }
    return passed;
}

static int track_mean(void) {
    int mean = 0;
    for (int n = 0; n <= DSPMODEL_MF_ITERATIONS; n++) {
        uint32_t count = 0, sum = 0;
        for (int grey = mean; grey < 256; grey++) {
            count += greys[grey];
            sum += greys[grey] * (uint32_t)grey;
        }
        mean = (int)(sum / count);
    }
    return mean;
}

static int peak(const uint32_t *counts) {
    int best = 1;
    for (int bin = 2; bin < 256; bin++) {
        if (counts[bin] > counts[best]) best = bin;
    }
    return best;
}

static int16_t window(int32_t count) {
    count = clamp(count, DSPMODEL_BLACK, DSPMODEL_WHITE) - DSPMODEL_BLACK;
    count = count * DSPMODEL_WINDOW_GAIN + (1 << DSPMODEL_WINDOW_SHIFT >> 1);
    return (int16_t)clamp(count >> DSPMODEL_WINDOW_SHIFT, 0, 255 << 7);
}

void enhance(const int32_t *input, int width, int height) {
    const int32_t *thresholds_in = dspmodel_input("thresholds_in");
    const int32_t mf = *dspmodel_input("mf_in") << 7;
    int32_t *enhanced = dspmodel_output("enhanced"), *levels = dspmodel_output("levels");
    int32_t *probe = dspmodel_output("lowpass"); /* not required, but it helps to find a bug */

    memset(greys, 0, sizeof greys);
    memset(bins, 0, sizeof bins);
    for (int row = 0; row < height; row++) {
        for (int column = 0; column < width; column++) {
            int16_t x = window(*input++);
            int16_t y = lowpass(&low, x, DSPMODEL_K_LOWPASS, row, column);
            int32_t sum = mf + gain(dspmodel_table1, y - mf) + gain(dspmodel_table2, x - y);
            *probe++ = y;
            *enhanced++ = clamp(round_shift(sum, 7), 0, 255);
            *levels++ = segment(x, thresholds_in, row, column);
            greys[x >> 7]++;
        }
    }
    *dspmodel_output("mf") = track_mean();
    for (int n = 0; n < LEVELS; n++) dspmodel_output("thresholds")[n] = peak(bins[n]);
}

#ifndef STAGES_IN_FRONT /* which then call enhance() themselves */
void dspmodel_port(int width, int height, int frame) {
    (void)frame; /* nothing is kept from frame to frame */
    enhance(dspmodel_input("input"), width, height);
}
#endif
