# The server and the tools, with a generated map so that a bare `docker run` serves something.
# docs/deployment.md shows how to give it a map of your own.
ARG BASE_IMAGE=debian:bookworm-slim

FROM ${BASE_IMAGE} AS toolchain
COPY scripts/packages/build.txt scripts/packages/video.txt scripts/packages/package.txt /packages/
RUN apt-get update \
 && grep -hv '^#' /packages/*.txt \
  | DEBIAN_FRONTEND=noninteractive xargs apt-get install -y --no-install-recommends \
 && rm -rf /var/lib/apt/lists/*

# The programs leave as a .deb, whose dependencies are exactly the libraries that they link.
FROM toolchain AS build
COPY . /src
RUN cmake -S /src -B /build -G Ninja \
 && cmake --build /build --parallel "$(nproc)" \
 && cpack --config /build/CPackConfig.cmake -B /out \
          -D CPACK_INSTALL_CMAKE_PROJECTS='/build;groundlock;programs;/' \
 && /build/bin/groundlock generate --out /out/demo --frames 20 \
 && rm -rf /build

FROM ${BASE_IMAGE}
COPY --from=build /out/*.deb /tmp/
RUN apt-get update \
 && DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends /tmp/*.deb \
 && rm -rf /var/lib/apt/lists/* /tmp/*.deb \
 && groupadd --gid 10001 groundlock \
 && useradd --uid 10001 --gid 10001 --no-create-home --shell /usr/sbin/nologin groundlock
COPY --from=build /out/demo /demo

# A number, so that Kubernetes can tell that it is not root.
USER 10001:10001
ENV GROUNDLOCK_SERVER_MAP=demo=/demo/map.tif \
    GROUNDLOCK_SERVER_LISTEN=0.0.0.0:50051 \
    GROUNDLOCK_SERVER_METRICS_LISTEN=0.0.0.0:9464
EXPOSE 50051 9464
HEALTHCHECK --interval=10s --timeout=5s --start-period=5m CMD ["groundlock", "health"]
ENTRYPOINT ["groundlock-server"]
