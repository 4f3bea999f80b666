# zlib and minizip decompress gzip and zip files. uchardet identifies text encodings.

BUILD_PACKAGES += zlib1g-dev libminizip-dev libuchardet-dev
PROGRAM_MODULES += zlib minizip uchardet
