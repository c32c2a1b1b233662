# The diffusion reference alone: needs a C99 compiler and make.
#
#   make    the program build/diffuse

BUILD ?= build
CFLAGS ?= -O2
STRICT = -std=c99 -pedantic -Wall -Wextra -Wconversion -Werror
SOURCES = adp.c diffusion.c program/main.c ../program/memh.c

$(BUILD)/diffuse: $(SOURCES) adp.h diffusion.h ../fixed.h ../program/memh.h
	@mkdir -p $(@D)
	$(CC) $(STRICT) $(CFLAGS) -I. -I.. $(SOURCES) $(LDFLAGS) -o $@

clean:
	rm -rf $(BUILD)

.PHONY: clean
