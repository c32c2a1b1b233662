/* The peak of a histogram, without the histogram. */
#ifndef NATIVE_PEAK_H
#define NATIVE_PEAK_H

#include "vector.h"

/* The lowest value in 1..255 that occurs most often in `size` vectors; 1 if none does. */
TUNED int32_t native_peak(const bytes *bins, size_t size);

#endif
