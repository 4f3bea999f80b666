FAILING_ALLOCATORS := malloc calloc realloc reallocarray strdup strndup

.PHONY: test-memory

test-memory: packages ## fail each allocation in turn, under the request fuzzer's seeds
	@$(call build_and_run,memory/failures) tests/fuzz/seeds/request/*

$(BUILD)/tests/memory/failures: %: %.o $(ARCHIVES)
	$(LINK) $^ $(FAILING_ALLOCATORS:%=-Wl,--wrap=%) $(PROGRAM_LIBS) -o $@
