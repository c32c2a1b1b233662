/* Between raster frames and skewed lines. Nothing outside a frame is ever read or written. */
#include "wavefront.h"

#include <string.h>

wavefront wavefront_of(size_t width, size_t height)
{
    const size_t strip = (width + LANES * TILE - 1) / (LANES * TILE) * TILE;
    const size_t lanes_used = (width + strip - 1) / strip;
    return (wavefront){width, height, strip, width / strip, width % strip, height + lanes_used - 1};
}

/* Where a lane's part of line t starts in the frame, or NULL if its row is outside. */
INLINE char *locate(const wavefront *front, size_t t, size_t lane, char *frame, size_t size)
{
    const size_t row = t - lane; /* above the frame, this wraps to far below it */
    return row < front->height ? frame + size * (row * front->width + lane * front->strip) : NULL;
}

/* Point each lane at its pixels. A strip that the frame's edge cuts works on `spare`, and its place
 * in the frame is returned; lanes that are all padding share the second half of `spare`. */
INLINE char *point_lanes(const wavefront *front, size_t t, char *frame, size_t size, char *spare,
                         char **rows)
{
    UNROLL for (size_t lane = 0; lane < LANES; lane++) {
        char *place = lane < front->whole_lanes ? locate(front, t, lane, frame, size) : NULL;
        rows[lane] = place ? place : spare + size * front->strip;
    }
    if (front->remainder == 0) {
        return NULL;
    }
    rows[front->whole_lanes] = spare;
    return locate(front, t, front->whole_lanes, frame, size);
}

/* Sixteen short runs a line defeat the processor's own prefetcher, so ask for a row ahead. */
INLINE void prefetch_row(const wavefront *front, size_t row, const char *frame, size_t size)
{
    if (row < front->height) {
        const size_t length = size * front->width;
        for (size_t at = 0; at < length; at += 64) {
            __builtin_prefetch(frame + row * length + at);
        }
    }
}

INLINE void load(const wavefront *front, size_t t, char *frame, size_t size, words *line)
{
    const size_t strip = front->strip;
    char spare[4 * MAX_STRIP], *rows[LANES];
    memset(spare, 0, 2 * size * strip);
    const char *cut = point_lanes(front, t, frame, size, spare, rows);
    if (cut) {
        memcpy(spare, cut, size * front->remainder);
    }
    prefetch_row(front, t + 2, frame, size);
    for (size_t j = 0; j < strip; j += TILE) {
        words tile[TILE];
        UNROLL for (size_t i = 0; i < TILE; i++) {
            tile[i] = size == 1 ? v_load_bytes(rows + i, j) : v_load_words(rows + i, j);
        }
        v_transpose(tile);
        UNROLL for (size_t i = 0; i < TILE; i++) {
            line[j + i] = tile[i];
        }
    }
}

INLINE void store(const wavefront *front, size_t t, char *frame, size_t size, const words *line)
{
    const size_t strip = front->strip;
    char spare[4 * MAX_STRIP], *rows[LANES];
    char *cut = point_lanes(front, t, frame, size, spare, rows);
    prefetch_row(front, t + 2, frame, size);
    for (size_t j = 0; j < strip; j += TILE) {
        words tile[TILE];
        UNROLL for (size_t i = 0; i < TILE; i++) {
            tile[i] = line[j + i];
        }
        v_transpose(tile);
        UNROLL for (size_t i = 0; i < TILE; i++) {
            if (size == 1) {
                v_store_bytes(rows + i, j, tile[i]);
            } else {
                v_store_words(rows + i, j, tile[i]);
            }
        }
    }
    if (cut) {
        memcpy(cut, spare, size * front->remainder);
    }
}

/* The two functions below branch once a line, to a copy of the loop with its size fixed. */

TUNED void wavefront_load(const wavefront *front, size_t t, const void *frame, size_t size,
                          words *line)
{
    if (size == 1) {
        load(front, t, (char *)frame, 1, line);
    } else {
        load(front, t, (char *)frame, 2, line);
    }
}

TUNED void wavefront_store(const wavefront *front, size_t t, void *frame, size_t size,
                           const words *line)
{
    if (frame && size == 1) {
        store(front, t, frame, 1, line);
    } else if (frame) {
        store(front, t, frame, 2, line);
    }
}

TUNED void wavefront_clear_padding(const wavefront *front, size_t t, bytes *line)
{
    const size_t pairs = front->strip / 2;
    const words row = v_words((int32_t)t) - v_lane_numbers();
    const words in_rows = (row >= 0) & (row < v_words((int32_t)front->height));
    const words left_edge = v_lane_numbers() * (int16_t)front->strip;
    words columns_left = (v_words((int32_t)front->width) - left_edge) & in_rows;
    for (size_t j = 0; j < pairs; j++, columns_left -= 2) {
        /* Packing clamps to 0 what has no columns left. */
        line[j] &= ~(bytes)(v_pack(columns_left, columns_left - 1) == 0);
    }
}
