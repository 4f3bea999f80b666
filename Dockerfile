# docker build -t tstar .
# docker run --read-only -p 127.0.0.1:8080:8080 tstar
ARG BASE=debian:bookworm-slim
ARG MICROMAMBA=mambaorg/micromamba:2

FROM ${MICROMAMBA} AS micromamba

FROM ${BASE} AS build
RUN apt-get -qq update \
    && apt-get -qq -y --no-install-recommends install ca-certificates make
COPY --from=micromamba /bin/micromamba /usr/local/bin/
COPY packaging/install-gcc /usr/local/bin/
RUN install-gcc /usr/local
WORKDIR /src
COPY . .
RUN make packages && make -j"$(nproc)" && strip build/tstar

FROM ${BASE}
RUN apt-get -qq update \
    && apt-get -qq -y --no-install-recommends install \
        libexpat1 libgeos-c1v5 libgeotiff5 libgsl27 libjansson4 libmicrohttpd12 libminizip1 \
        libnettle8 libpng16-16 libproj25 libtiff6 libuchardet0 libuv1 zlib1g \
    && apt-get clean \
    && rm -rf /var/lib/apt/lists/* \
    && install -d -o 10001 -g 10001 /data
COPY --from=build /src/build/tstar /usr/local/bin/tstar
# The console has Debian's libjs-leaflet compiled into it.
COPY LICENSE api/console/leaflet-licence.txt /usr/share/doc/tstar/

LABEL org.opencontainers.image.title="tstar" \
      org.opencontainers.image.description="Minimum-time flight planning in wind" \
      org.opencontainers.image.licenses="GPL-3.0-or-later AND BSD-2-Clause"

# A number, so that Kubernetes can see that it is not root.
USER 10001:10001
# Nothing is written unless TSTAR_DATA_DIR is set; /data is ready for a volume.
ENV TSTAR_LISTEN=0.0.0.0:8080
EXPOSE 8080
HEALTHCHECK --interval=10s --timeout=5s --start-period=2s CMD ["tstar", "health"]
ENTRYPOINT ["tstar"]
CMD ["serve"]
