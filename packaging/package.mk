# Installation, and the Debian package.

PREFIX ?= /usr/local
BINDIR ?= $(PREFIX)/bin
LIBDIR ?= $(PREFIX)/lib
INCLUDEDIR ?= $(PREFIX)/include
MANDIR ?= $(PREFIX)/share/man
DOCDIR ?= $(PREFIX)/share/doc/tstar
OBJCOPY ?= objcopy

PACKAGE := $(BUILD)/package
SONAME := libtstar.so.$(firstword $(subst ., ,$(VERSION)))
SHARED_LIBRARY := libtstar.so.$(VERSION)
LEAFLET_LICENCE := api/console/leaflet-licence.txt
CONFIG_FILES := pkgconfig/tstar.pc $(addprefix cmake/tstar/tstar-config,.cmake -version.cmake)
INSTALLED_EXAMPLES := $(wildcard examples/*.*)

# The loader searches /usr by default. Any other LIBDIR needs a run path.
comma := ,
RUN_PATH := $(if $(filter /usr/lib% /usr/local/lib%,$(LIBDIR)),,-Wl$(comma)-rpath$(comma)$${libdir} )
REFRESH_LOADER = if [ -z "$(DESTDIR)$(if $(RUN_PATH),no)" ] && [ "$$(id -u)" -eq 0 ]; then ldconfig; fi

.PHONY: install uninstall deb

all: $(PACKAGE)/libtstar.a $(PACKAGE)/$(SHARED_LIBRARY) $(PACKAGE)/tstar.1

# One object in which only tstar_* is global, so that no internal name can clash with a caller's.
$(PACKAGE)/libtstar.o: $(LIBRARY_OBJECTS)
	@mkdir -p $(@D)
	$(CC) -r -nostdlib $^ -o $@
	$(OBJCOPY) --wildcard --keep-global-symbol='tstar_*' $@

$(PACKAGE)/libtstar.a: $(PACKAGE)/libtstar.o

# It stays loaded after dlclose, so that each thread can still free its GEOS context as it ends.
$(PACKAGE)/$(SHARED_LIBRARY): $(PACKAGE)/libtstar.o packaging/libtstar.map
	$(LINK) -shared -Wl,-soname,$(SONAME),--version-script,$(word 2,$^),--no-undefined \
	    -Wl,-z,nodelete $< $(LIBRARY_LIBS) -o $@

$(PACKAGE)/tstar.1: packaging/tstar.1.in packaging/write-manual $(BUILD)/tstar
	@mkdir -p $(@D)
	packaging/write-manual $(BUILD)/tstar $(VERSION) < $< > $@

install: all ## install the program, the library and the manual under PREFIX (and DESTDIR)
	install -D -m 755 -t "$(DESTDIR)$(BINDIR)" $(BUILD)/tstar
	install -D -m 644 -t "$(DESTDIR)$(LIBDIR)" $(PACKAGE)/libtstar.a $(PACKAGE)/$(SHARED_LIBRARY)
	ln -sf $(SHARED_LIBRARY) "$(DESTDIR)$(LIBDIR)/$(SONAME)"
	ln -sf $(SONAME) "$(DESTDIR)$(LIBDIR)/libtstar.so"
	install -D -m 644 -t "$(DESTDIR)$(INCLUDEDIR)/tstar" include/tstar/*.h
	install -D -m 644 -t "$(DESTDIR)$(MANDIR)/man1" $(PACKAGE)/tstar.1
	install -D -m 644 -t "$(DESTDIR)$(DOCDIR)" openapi.yaml CHANGELOG.md docs/*.md $(LEAFLET_LICENCE)
	install -D -m 644 -t "$(DESTDIR)$(DOCDIR)/images" docs/images/*
	install -D -m 644 -t "$(DESTDIR)$(DOCDIR)/examples" $(INSTALLED_EXAMPLES)
	for file in $(CONFIG_FILES); do \
	    sed -e 's|@LIBDIR@|$(LIBDIR)|' -e 's|@INCLUDEDIR@|$(INCLUDEDIR)|' -e 's|@VERSION@|$(VERSION)|' \
	        -e 's|@RUN_PATH@|$(RUN_PATH)|' -e 's|@LIBS@|$(strip $(LIBRARY_LIBS))|' -e 's|@SONAME@|$(SONAME)|' \
	        "packaging/$${file##*/}.in" | install -D -m 644 /dev/stdin "$(DESTDIR)$(LIBDIR)/$$file"; done
	$(REFRESH_LOADER)

uninstall: ## remove what `make install` put in place
	rm -f "$(DESTDIR)$(BINDIR)/tstar" "$(DESTDIR)$(MANDIR)/man1/tstar.1"
	for file in libtstar.a libtstar.so $(SONAME) $(SHARED_LIBRARY) $(CONFIG_FILES); do \
	    rm -f "$(DESTDIR)$(LIBDIR)/$$file"; done
	for file in $(notdir $(wildcard include/tstar/*.h)); do \
	    rm -f "$(DESTDIR)$(INCLUDEDIR)/tstar/$$file"; done
	for file in openapi.yaml CHANGELOG.md $(patsubst docs/%,%,$(wildcard docs/*.md docs/images/*)) \
	    $(notdir $(LEAFLET_LICENCE)) $(INSTALLED_EXAMPLES); do rm -f "$(DESTDIR)$(DOCDIR)/$$file"; done
	for directory in "$(INCLUDEDIR)/tstar" "$(LIBDIR)/cmake/tstar" \
	    "$(DOCDIR)/images" "$(DOCDIR)/examples" "$(DOCDIR)"; do \
	    rmdir "$(DESTDIR)$$directory" 2>/dev/null || true; done
	$(REFRESH_LOADER)

# Debian's hardening flags need objects of their own.
DEB_BUILD ?= $(BUILD)/hardened
DEB_ROOT := $(abspath $(PACKAGE))/debian/tstar
debian_flags = $(1)='$(shell DEB_BUILD_MAINT_OPTIONS='hardening=+all optimize=-lto' \
                             dpkg-buildflags --get $(1))'

.PHONY: deb-contents

deb: packages ## build build/tstar_VERSION_ARCH.deb, with a systemd unit
	@.ci/install-packages dpkg-dev
	@$(MAKE) -s deb-contents
	@packaging/build-deb "$(DEB_ROOT)" $(VERSION) "$(abspath $(BUILD))"

deb-contents:
	rm -rf "$(DEB_ROOT)"
	$(MAKE) -j$(JOBS) install BUILD=$(DEB_BUILD) DESTDIR="$(DEB_ROOT)" PREFIX=/usr \
	    LIBDIR=/usr/lib/$(shell dpkg-architecture -q DEB_HOST_MULTIARCH) \
	    $(foreach flags,CFLAGS CPPFLAGS LDFLAGS,$(call debian_flags,$(flags)))
