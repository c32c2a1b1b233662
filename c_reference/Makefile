# The C reference alone: needs a C99 compiler and make.
#
#   make                                  build/libenhancer.a and the program build/enhance
#   make check CASE=set/ramp SIZE=8x4     run a case of a vector set, and compare every tap

BUILD ?= build
CFLAGS ?= -O2
STRICT = -std=c99 -pedantic -Wall -Wextra -Wconversion -Werror

LIBRARY = config.c enhancer.c frame.c stages.c
PROGRAM = program/constants.c program/main.c program/memh.c
HEADERS = $(wildcard *.h program/*.h)

all: $(BUILD)/libenhancer.a $(BUILD)/enhance

$(BUILD)/%.o: %.c $(HEADERS)
	@mkdir -p $(@D)
	$(CC) $(STRICT) $(CFLAGS) -I. -c $< -o $@

$(BUILD)/libenhancer.a: $(LIBRARY:%.c=$(BUILD)/%.o)
	$(AR) rcs $@ $^

$(BUILD)/enhance: $(PROGRAM:%.c=$(BUILD)/%.o) $(BUILD)/libenhancer.a
	$(CC) $(CFLAGS) $(LDFLAGS) $^ -o $@

check: $(BUILD)/enhance
	@rm -rf $(BUILD)/taps && mkdir $(BUILD)/taps
	@$(BUILD)/enhance "$$CASE" "$$SIZE" $(BUILD)/taps $$STATISTICS
	@for tap in $(BUILD)/taps/*; do cmp "$$tap" "$$CASE/$${tap##*/}" || exit 1; done
	@echo "every tap matches"

clean:
	rm -rf $(BUILD)

.PHONY: all check clean
