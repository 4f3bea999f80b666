# Tests, sanitizers and linters.
#
# Each tests/unit/NAME.c and tests/api/NAME.c is a criterion suite. `make check` runs them all as
# one program; `make build/tests/unit/NAME` builds one alone. Benchmarks and load tests share
# tests/support, and do not install criterion, so helpers that need it go in tests/api/support.

SUITE_OBJECTS := $(call objects_of,$(sort $(wildcard tests/unit/*.c tests/api/*.c)))
RACE_PROGRAMS := $(patsubst %.c,$(BUILD)/%,$(call sources_in,tests/race))
TEST_ARCHIVES := $(BUILD)/libsupport.a $(ARCHIVES)
SUITE_ARCHIVES := $(BUILD)/libsuites.a $(TEST_ARCHIVES)
PROGRAM_TEST_OBJECTS := $(call objects_of,$(call sources_in,\
                            $(addprefix tests/,bench fly fuzz load memory race)))
CRITERION_LIBS = $(shell pkg-config --libs criterion)

# The files under tests/compat/RELEASE stay as that release had them.
C_FILES = $(shell find api examples include service tests \
                  \( -name node_modules -o -path 'tests/compat/[0-9]*' \) -prune -o \
                  \( -name '*.[ch]' -o -name '*.cpp' \) -print 2>/dev/null)
SHELL_FILES = $(shell grep -rlE --exclude-dir=node_modules '^\#!.*(/|env )(ba)?sh$$' \
                      .ci api examples packaging tests 2>/dev/null)

# For instrumented builds. Their reports need only line numbers, which compile a quarter faster.
CHECKED_CFLAGS := -O1 -g1

# Builds tests/$(1) and runs it. The build is a make of its own, which sees packages just installed.
build_and_run = $(MAKE) -s -j$(JOBS) $(BUILD)/tstar $(BUILD)/tests/$(1) && \
                TSTAR_PROGRAM=$(BUILD)/tstar $(BUILD)/tests/$(1)

.PHONY: test everything test-packages check sanitize coverage race race-build race-programs
.PHONY: lint lint-packages lint-c lint-scripts lint-shell format

# C_TESTS=sanitize runs the same tests in an instrumented build.
C_TESTS := check test-memory

test: ## install what is missing, and run every test
	@$(MAKE) -s $(C_TESTS) $(MORE_TESTS)

everything: all $(BUILD)/tests/suites $(PROGRAM_TEST_OBJECTS) ## compile every C file, tests included

test-packages:
	@.ci/install-packages $(BUILD_PACKAGES) $(TEST_PACKAGES)

check: test-packages ## run the C tests; FILTER='suite/*' picks some
	@$(call build_and_run,suites) $(if $(FILTER),--filter '$(FILTER)')

# Without these options criterion exits 0 on a leak or on undefined behaviour.
sanitize: ## run the C tests under ASan and UBSan
	@ASAN_OPTIONS=abort_on_error=1 UBSAN_OPTIONS=halt_on_error=1:print_stacktrace=1 \
	    $(MAKE) -s check $(if $(FILTER),,test-memory) BUILD=$(BUILD)/asan CFLAGS='$(CHECKED_CFLAGS)' \
	    SANITIZE='-fsanitize=address,undefined,float-cast-overflow -fno-omit-frame-pointer'

# Servers and test processes each add their counts as they exit.
coverage: test-packages ## show which lines the C tests reach, in build/coverage/index.html
	@.ci/install-packages gcovr
	@mkdir -p $(BUILD)/coverage && find $(BUILD)/coverage -name '*.gcda' -delete
	@$(MAKE) -s check $(if $(FILTER),,test-memory) BUILD=$(BUILD)/coverage CFLAGS='$(CHECKED_CFLAGS)' \
	    SANITIZE='--coverage -fprofile-update=atomic'
	@gcovr -j $(JOBS) --filter api/ --filter service/ --sort-percentage --txt --print-summary \
	    --html-details $(BUILD)/coverage/index.html $(BUILD)/coverage/api $(BUILD)/coverage/service

# ThreadSanitizer crashes criterion's runner, so race tests are plain programs.
race: race-build ## run the race tests under ThreadSanitizer
	@set -e; for program in $(RACE_PROGRAMS:$(BUILD)/%=$(BUILD)/tsan/%); do \
	    TSAN_OPTIONS=halt_on_error=1 TSTAR_PROGRAM=$(BUILD)/tsan/tstar $$program; done

race-build: packages
	@$(MAKE) -s -j$(JOBS) race-programs BUILD=$(BUILD)/tsan CFLAGS='$(CHECKED_CFLAGS)' \
	    SANITIZE=-fsanitize=thread

race-programs: $(BUILD)/tstar $(RACE_PROGRAMS)

lint: lint-packages ## run every formatter check, linter and type checker
	@$(MAKE) -s lint-c lint-scripts

lint-packages:
	@.ci/install-packages $(BUILD_PACKAGES) $(TEST_PACKAGES) $(LINT_PACKAGES)

lint-scripts:
	@$(MAKE) -s lint-shell $(MORE_LINTS)

lint-c:
	clang-format-22 --dry-run --Werror $(C_FILES)
	@$(MAKE) -s -k -j$(JOBS) $(addprefix tidy/,$(filter %.c,$(C_FILES)))

# The analyzer's budget for each function. With 60,000 the lint takes over twice as long, and
# .ci/run would exceed 15 minutes.
# Each assertion doubles a test's paths, so every test would spend all of it.
tidy/%.c: TIDY_NODES := 15000
tidy/tests/%.c: TIDY_NODES := 5000
# The analyzer does not model C23's builtin for va_start, so it gets the earlier one.
TIDY_FLAGS = -Xclang -analyzer-config -Xclang max-nodes=$(TIDY_NODES) \
             -D__builtin_c23_va_start=__builtin_va_start

tidy/%.c:
	@report=$$(clang-tidy-22 --quiet $*.c -- $(SOURCE_FLAGS) $(WARNINGS) $(TIDY_FLAGS) 2>&1) || \
	    { echo "$$report"; exit 1; }

lint-shell:
	shellcheck $(SHELL_FILES)

format: ## format the C code
	@.ci/install-packages clang-format-22
	clang-format-22 -i $(C_FILES)

$(BUILD)/libsupport.a: $(call objects_of,$(call sources_in,tests/support))
$(BUILD)/libsuites.a: $(call objects_of,$(call sources_in,tests/api/support))

$(BUILD)/tests/suites: $(SUITE_OBJECTS) $(SUITE_ARCHIVES)
	$(LINK) $^ $(PROGRAM_LIBS) $(CRITERION_LIBS) -o $@

$(SUITE_OBJECTS:.o=): %: %.o $(SUITE_ARCHIVES)
	$(LINK) $^ $(PROGRAM_LIBS) $(CRITERION_LIBS) -o $@

$(RACE_PROGRAMS): %: %.o $(TEST_ARCHIVES)
	$(LINK) $^ $(PROGRAM_LIBS) -o $@
