/* What the three phases of the tuned path share. */
#ifndef NATIVE_WORKSPACE_H
#define NATIVE_WORKSPACE_H

#include "native.h"
#include "wavefront.h"

/* The default precision, in which a sample is an int16_t and a step is one multiplication. */
enum { FRAC_BITS = 7, COEF_BITS = 15, LUT_FRAC_BITS = 2, BIN_FRAC_BITS = 1 };

/* A low-pass between two lines. */
typedef struct {
    words carry;  /* the row recursion's last value */
    words *above; /* the last line of output */
} filter;

struct native_workspace {
    const enh_config *config;
    wavefront front;
    size_t plane_size; /* vectors in a plane */

    /* Skewed frames: `accumulated`, and planes of a byte a pixel. */
    words *x;
    bytes *greys;
    bytes *bins[ENH_MAX_LEVELS];

    filter lowpass, smoothed, blurred[ENH_MAX_LEVELS], activity[ENH_MAX_LEVELS];
    words *line, *detail; /* scratch lines */
};

/* y + R(k * (x - y), 15), given -k. Negated, k can be exactly 1 (-32768), which returns x: that is
 * how a recursion starts afresh in some lanes, with no blend or branch. */
INLINE words step(words y, words x, words minus_k)
{
    return y + v_multiply(y - x, minus_k);
}

#endif
