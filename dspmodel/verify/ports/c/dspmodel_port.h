/* The interface between a C port and `dspmodel verify --c`, or the bench of `dspmodel scaffold`.
 *
 * You write dspmodel_port(). The other functions are supplied, and take the names that a vector
 * set uses. Words are int32_t in raster order, with the planes of a colour pixel side by side.
 */
#ifndef DSPMODEL_PORT_H
#define DSPMODEL_PORT_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Process one frame. Frames come in order, and frame 0 is the first after reset. */
void dspmodel_port(int width, int height, int frame);

/* This frame's stimulus, such as "input" or "mf_in"; for one stage, its feeds. Read only. */
const int32_t *dspmodel_input(const char *name);

/* A coefficient or a table, such as "k_lowpass" or "table1". A scalar is element 0. Read only. */
const int32_t *dspmodel_constant(const char *name);

/* Where to put this frame's words of a tap, such as "enhanced". Fill it whole or not at all: it
 * keeps nothing from the last frame. Every tap that is filled is checked. */
int32_t *dspmodel_output(const char *name);

/* The number of words in any of those. */
size_t dspmodel_length(const char *name);

/* The name given with --stage, or "" for the whole pipeline. */
const char *dspmodel_stage(void);

#ifdef __cplusplus
}
#endif

#endif
