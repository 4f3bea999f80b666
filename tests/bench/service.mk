BENCHES += bench-service

.PHONY: bench-service

bench-service: packages
	@.ci/install-packages wrk
	@$(call build_and_run,bench/service)
