MORE_TESTS += test-install

.PHONY: test-install

test-install: packages ## install in a temporary directory and from a .deb, and use what was installed
	@.ci/install-packages dpkg-dev groff-base
	@$(MAKE) -s -j$(JOBS) all
	MAKE='$(MAKE) -s' tests/install/check $(BUILD)
