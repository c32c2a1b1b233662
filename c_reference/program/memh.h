/* Files of hexadecimal words, as a vector set holds them. Any fault ends the program. */
#ifndef MEMH_H
#define MEMH_H

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>

typedef struct {
    FILE *file;
    char path[FILENAME_MAX];
    unsigned long line;
} memh;

/* Print a message, remove every file that memh_create has made, and exit with status 2. */
void fail(const char *format, ...);

bool memh_exists(const char *folder, const char *name);

/* Open FOLDER/NAME.memh. Words are parted by white space, and // starts a comment. */
void memh_open(memh *in, const char *folder, const char *name);
bool memh_at_end(memh *in);

/* The next word, which must fit `bits` (1..32) bits: two's complement if `is_signed`. */
int32_t memh_read(memh *in, int bits, bool is_signed);

/* Close a file that must have no words left. */
void memh_finish(memh *in);

/* Start FOLDER/NAME.memh, which must not exist yet. The result stays open until memh_keep_all. */
FILE *memh_create(const char *folder, const char *name);
void memh_write(FILE *out, int bits, const int32_t *values, size_t count);
void memh_keep_all(void);

#endif
