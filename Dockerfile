FROM python:3.13-slim-bookworm AS build
WORKDIR /source
COPY pyproject.toml README.md ./
COPY vidmon vidmon
RUN python -m venv /opt/vidmon && /opt/vidmon/bin/pip install --no-cache-dir .

FROM python:3.13-slim-bookworm
# ffmpeg reads SRT and RIST; tini passes on signals and reaps children.
# Debian withdraws a version once it has a security update, so pins would break the build.
# hadolint ignore=DL3008
RUN apt-get update \
    && apt-get install -y --no-install-recommends ffmpeg tini \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --uid 10001 --home-dir /var/lib/vidmon --create-home vidmon
COPY --from=build /opt/vidmon /opt/vidmon
# Kernels are compiled for the host's processor, so at the first start and not here.
ENV PATH=/opt/vidmon/bin:$PATH NUMBA_CACHE_DIR=/var/lib/vidmon/kernels
USER 10001
WORKDIR /var/lib/vidmon
VOLUME /var/lib/vidmon
EXPOSE 9784
HEALTHCHECK --interval=30s --timeout=5s --start-period=30s \
    CMD ["python", "-c", "import urllib.request as r; r.build_opener(r.ProxyHandler({})).open('http://127.0.0.1:9784/-/healthy', timeout=4)"]
ENTRYPOINT ["tini", "--", "vidmon"]
CMD ["monitor", "--config", "/etc/vidmon/vidmon.yaml", "--listen", "0.0.0.0:9784"]
