# libtiff and libgeotiff read terrain. Debian's libgeotiff has no pkg-config file.

BUILD_PACKAGES += libtiff-dev libgeotiff-dev
PROGRAM_MODULES += libtiff-4
PROGRAM_LIBS += -lgeotiff
SOURCE_FLAGS += -isystem /usr/include/geotiff
MIN_VERSIONS += libtiff-4 >= 4.5
