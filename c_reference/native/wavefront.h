/* The skewed layout that lets both recursions run in all lanes at once.
 *
 * The frame is cut into vertical strips, one for each lane, and each strip runs a row behind the
 * one on its left. Lane i of vector j of line t is the pixel at row t - i, column i * strip + j:
 *
 *     line 0    row 0  |    .   |    .
 *     line 1    row 1  |  row 0 |    .
 *     line 2    row 2  |  row 1 |  row 0
 *
 * So the pixel to the left is in the vector before, and the pixel above is in the line before.
 * At a strip's left edge, the pixel to the left was the neighbouring lane's last, one line ago.
 * Places outside the frame are padding: they hold samples in range, and never reach a pixel.
 */
#ifndef NATIVE_WAVEFRONT_H
#define NATIVE_WAVEFRONT_H

#include "vector.h"

#define MAX_STRIP (4096 / LANES)

typedef struct {
    size_t width, height;
    size_t strip;       /* columns in a strip, and vectors in a line: a multiple of TILE */
    size_t whole_lanes; /* strips that lie wholly inside the frame */
    size_t remainder;   /* columns of the next strip that do */
    size_t lines;
} wavefront;

wavefront wavefront_of(size_t width, size_t height);

/* Line t of a raster frame whose pixels are `size` (1 or 2) bytes. */
TUNED void wavefront_load(const wavefront *front, size_t t, const void *frame, size_t size,
                          words *line);

/* Write line t into such a frame, unless it is NULL. One-byte pixels are clamped to 0..255. */
TUNED void wavefront_store(const wavefront *front, size_t t, void *frame, size_t size,
                           const words *line);

/* Set the padding of line t to 0, in a line that v_pack has made into bytes. */
TUNED void wavefront_clear_padding(const wavefront *front, size_t t, bytes *line);

#endif
