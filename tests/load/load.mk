# Load tests. Each starts its own servers on loopback, ends by itself, and fails if a guarantee in
# docs/operations.md is broken. They take minutes, so they are not part of `make test`.

LOAD_PROGRAMS := $(patsubst %.c,$(BUILD)/%,$(wildcard tests/load/*.c))
LOAD_ARCHIVES := $(BUILD)/libload.a $(BUILD)/libbench.a $(BUILD)/libsupport.a $(ARCHIVES)

.PHONY: load load-overload load-soak load-limits load-cluster load-image check-metrics

load: packages ## run a mixed load for DURATION seconds; PORT=N aims it at a server on loopback
	@$(call build_and_run,load/mix) $(or $(DURATION),20) $(PORT)

load-overload: packages ## offer ten times the load that can be served, for DURATION seconds
	@$(call build_and_run,load/overload) $(or $(DURATION),60)

load-soak: packages ## send REQUESTS plans over 10,000 winds, and watch the memory
	@$(call build_and_run,load/soak) $(or $(REQUESTS),1000000)

load-limits: packages ## exceed every limit, and run out of memory, under a 512 MB cap
	@$(call build_and_run,load/limits)

load-cluster: packages ## restart and kill replicas behind HAProxy, under load
	@.ci/install-packages haproxy
	@$(call build_and_run,load/cluster) docker/haproxy.cfg

load-image: deb ## as root, try the package and the image on a bare system, with buildah
	@.ci/install-packages buildah mmdebstrap
	@$(MAKE) -s -j$(JOBS) $(BUILD)/tests/load/mix
	@tests/load/image.sh $(BUILD)/tests/load/mix $(or $(DURATION),20) \
	    $(BUILD)/tstar_$(VERSION)_$$(dpkg --print-architecture).deb

check-metrics: packages ## check /metrics with promtool, from the package prometheus
	@$(call build_and_run,load/metrics) >$(BUILD)/metrics.txt
	@promtool check metrics <$(BUILD)/metrics.txt && echo "promtool finds nothing."

$(BUILD)/libload.a: $(call objects_of,$(call sources_in,tests/load/support))

$(LOAD_PROGRAMS): %: %.o $(LOAD_ARCHIVES)
	$(LINK) $^ $(PROGRAM_LIBS) -o $@
