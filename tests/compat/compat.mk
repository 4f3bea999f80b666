# Each directory here holds what users of one release wrote and stored, and never changes.
# tests/api/compat.c replays its requests and flags, and opens its stored data.
# tests/web/compat.test.js compares its openapi.yaml with the current one.

MORE_TESTS += test-compat
COMPAT_PROGRAMS := $(patsubst %.c,$(BUILD)/%,$(wildcard tests/compat/*/*.c))

.PHONY: test-compat

test-compat: packages ## run programs compiled against each release's headers on the current library
	@set -e; for directory in tests/compat/*/include; do tests/compat/check-headers $$directory; done
	@$(MAKE) -s -j$(JOBS) $(COMPAT_PROGRAMS)
	@set -e; for program in $(COMPAT_PROGRAMS); do $$program >/dev/null; done

$(COMPAT_PROGRAMS): $(BUILD)/%: %.c $(BUILD)/package/libtstar.so.$(VERSION)
	@mkdir -p $(@D)
	ln -sf $(abspath $(word 2,$^)) $(@D)/libtstar.so.1
	$(CC) -std=c17 -D_GNU_SOURCE $(WARNINGS) -I$(<D)/include $< $(word 2,$^) -lm \
	    -Wl,-rpath,'$$ORIGIN' -o $@
