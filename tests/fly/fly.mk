# Flights in ArduPlane's own simulator, which the user supplies. Not part of `make test`.

.PHONY: fly

fly: packages ## fly seeded missions in ARDUPLANE=path; EXPORTS=60 REROUTES=10 SEED=1
	@test -x "$(ARDUPLANE)" || { echo "Set ARDUPLANE to ArduPlane's simulator (SITL)." >&2; exit 2; }
	@$(call build_and_run,fly/fly) "$(abspath $(ARDUPLANE))" $(or $(EXPORTS),60) \
	    $(or $(REROUTES),10) $(or $(SEED),1)

$(BUILD)/tests/fly/fly: $(call objects_of,$(call sources_in,tests/fly)) $(BUILD)/libbench.a \
                        $(BUILD)/libsupport.a $(ARCHIVES)
	$(LINK) $^ $(PROGRAM_LIBS) -o $@
