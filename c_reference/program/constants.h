/* The config of a case, from the memory files of its vector set. */
#ifndef CONSTANTS_H
#define CONSTANTS_H

#include "enhancer.h"

/* From the case's own folder if it has them, or else from the set's. There is one such config. */
const enh_config *read_constants(const char *case_folder);

#endif
