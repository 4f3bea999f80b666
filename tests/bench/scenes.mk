BENCHES += bench-scenes
.PHONY: bench-scenes

bench-scenes: packages
	@$(call build_and_run,bench/scenes)
