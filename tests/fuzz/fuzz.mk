# libFuzzer, under ASan and UBSan. Each tests/fuzz/NAME.c listed here starts from seeds/NAME, and
# keeps its corpus and findings under $(BUILD)/fuzz. To replay a finding, run
# $(BUILD)/fuzz/tests/fuzz/NAME FILE.

FUZZ_TARGETS ?= request map airspace mission stored_map terrain head
FUZZ_SECONDS ?= 600
FUZZ_PACKAGES = clang-22 libclang-rt-22-dev
FUZZ_PROGRAMS := $(addprefix $(BUILD)/tests/fuzz/,$(FUZZ_TARGETS))

.PHONY: fuzz fuzz-packages fuzz-build fuzz-programs

fuzz: fuzz-build ## fuzz each parser and the request path for FUZZ_SECONDS; FUZZ_TARGETS picks some
	@tests/fuzz/run $(BUILD)/fuzz $(FUZZ_SECONDS) $(FUZZ_TARGETS)

fuzz-packages:
	@.ci/install-packages $(BUILD_PACKAGES) $(FUZZ_PACKAGES)

fuzz-build: fuzz-packages
	@$(MAKE) -s -j$(JOBS) fuzz-programs BUILD=$(BUILD)/fuzz CC=clang-22 CFLAGS='$(CHECKED_CFLAGS)' \
	    SANITIZE='-fsanitize=address,undefined,fuzzer-no-link -fno-sanitize-recover=all'

fuzz-programs: $(FUZZ_PROGRAMS)

# The library parses nothing, and tracing its comparisons would only slow the searches.
ifneq ($(findstring fuzzer,$(SANITIZE)),)
$(LIBRARY_OBJECTS): override SANITIZE += -fno-sanitize-coverage=trace-cmp
endif

$(FUZZ_PROGRAMS): %: %.o $(BUILD)/tests/fuzz/fuzz.o $(ARCHIVES)
	$(LINK) -fsanitize=fuzzer $^ $(PROGRAM_LIBS) -o $@
