# `make` builds build/tstar. `make help` lists the rest.

MAKEFLAGS += --no-print-directory
JOBS ?= $(shell getconf _NPROCESSORS_ONLN)
BUILD ?= build
CFLAGS ?= -O2 -g
VERSION := $(shell sed -n 's/^\#define TSTAR_VERSION "\(.*\)"/\1/p' include/tstar/tstar.h)

BUILD_PACKAGES := binutils libc6-dev pkg-config libgsl-dev libgeos-dev libproj-dev libjansson-dev \
                  libmicrohttpd-dev libuv1-dev
TEST_PACKAGES := libcriterion-dev
LINT_PACKAGES := clang-format-22 clang-tidy-22 shellcheck

# The first releases that have every function that tstar calls.
MIN_VERSIONS := libuv >= 1.43 jansson >= 2.13 proj >= 8.2

LIBRARY_MODULES := gsl geos proj
PROGRAM_MODULES := $(LIBRARY_MODULES) jansson libmicrohttpd libuv
LIBRARY_LIBS = $(shell pkg-config --libs $(LIBRARY_MODULES)) -lm -pthread
PROGRAM_LIBS = $(shell pkg-config --libs $(PROGRAM_MODULES)) -lm -pthread

WARNINGS := -Wall -Wextra -Wshadow -Wstrict-prototypes -Wmissing-prototypes -Wvla -Wformat=2 \
            $(if $(WERROR),-Werror)
SOURCE_FLAGS := -std=c23 -D_GNU_SOURCE -I. -Iinclude \
                $(shell pkg-config --cflags $(PROGRAM_MODULES) 2>/dev/null)
# Without fused multiply-add, plans and the ids of stored maps are the same from any compiler.
COMPILE = $(CC) $(SOURCE_FLAGS) $(WARNINGS) -fPIC -fno-semantic-interposition -fno-math-errno \
          -ffp-contract=off -pthread $(CPPFLAGS) $(CFLAGS) $(SANITIZE)
LINK = $(CC) $(CFLAGS) $(SANITIZE) $(LDFLAGS) -Wl,--as-needed

sources_in = $(sort $(shell find $(1) -name '*.c' -not -path '*/node_modules/*' 2>/dev/null))
objects_of = $(patsubst %.c,$(BUILD)/%.o,$(1))

LIBRARY_OBJECTS := $(call objects_of,$(call sources_in,service))
API_OBJECTS := $(call objects_of,$(filter-out api/cli/main.c,$(call sources_in,api)))
ARCHIVES := $(BUILD)/libapi.a $(BUILD)/libtstar.a

.PHONY: all run help clean packages check-compiler
.DELETE_ON_ERROR:
.SECONDARY:

all: $(BUILD)/tstar ## build the program

run: packages ## install what is missing, build, and serve on 127.0.0.1:8080
	@$(MAKE) -s -j$(JOBS) all
	@echo "Try: curl --data-binary @$(CURDIR)/examples/plan.json http://127.0.0.1:8080/v1/plan"
	@exec $(BUILD)/tstar serve

packages: check-compiler
	@.ci/install-packages $(BUILD_PACKAGES)

help: ## list the targets
	@sed -n 's/^\([a-z-]*\):.*## \(.*\)/\1\t\2/p' $(filter-out %.d,$(MAKEFILE_LIST)) | expand -t 16

clean: ## remove everything built
	rm -rf $(BUILD)

# Clang builds the fuzzers.
check-compiler:
	@printf '#if __GNUC__ < 16 && __clang_major__ < 22\n#error\n#endif\n' | \
	    $(CC) -E -x c - >/dev/null 2>&1 || { \
	    echo "tstar requires GCC 16 or later, but CC=$(CC) is version" \
	         "$$($(CC) -dumpversion 2>/dev/null || echo unknown). Install GCC 16 as" \
	         "docs/install.md describes, or set CC to its path." >&2; exit 1; }

$(BUILD)/versions-checked:
	@pkg-config --print-errors --exists '$(MIN_VERSIONS)'
	@mkdir -p $(@D) && touch $@

$(API_OBJECTS): | $(BUILD)/versions-checked

$(BUILD)/%.o: %.c | check-compiler
	@mkdir -p $(@D)
	$(COMPILE) -MMD -MP -c $< -o $@

$(BUILD)/libtstar.a: $(LIBRARY_OBJECTS)
$(BUILD)/libapi.a: $(API_OBJECTS)
$(BUILD)/%.a:
	@mkdir -p $(@D)
	rm -f $@ && $(AR) rcs $@ $^

$(BUILD)/tstar: $(BUILD)/api/cli/main.o $(ARCHIVES)
	$(LINK) $^ $(PROGRAM_LIBS) -o $@

include $(sort $(wildcard api/*/*.mk api/formats/*/*.mk tests/*.mk tests/*/*.mk packaging/*.mk))
-include $(shell find $(addprefix $(BUILD)/,api service tests) -name '*.d' 2>/dev/null)
