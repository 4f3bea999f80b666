# libpng writes pictures of terrain.

BUILD_PACKAGES += libpng-dev
PROGRAM_MODULES += libpng
