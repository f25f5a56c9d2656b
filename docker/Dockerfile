ARG BASE=debian:13-slim
FROM ${BASE}

# Each pin fixes the upstream version and leaves Debian's revision free: a point release replaces
# the revision and withdraws the old one. The compilers and headers are for rpy2.
RUN apt-get update \
    && DEBIAN_FRONTEND=noninteractive apt-get install --yes --no-install-recommends \
        'r-base-core=4.5.0-*' \
        'r-base-dev=4.5.0-*' \
        'r-bioc-limma=3.62.2+dfsg-*' \
        'r-cran-statmod=1.5.0-*' \
        'r-bioc-qvalue=2.38.0-*' \
        'r-cran-locfdr=1.1-8-*' \
        'r-cran-fdrtool=1.2.18-*' \
        'r-cran-jsonlite=1.9.1+dfsg-*' \
        'r-cran-reticulate=1.41.0.1+dfsg-*' \
        'python3.13=3.13.5-*' \
        'python3.13-dev=3.13.5-*' \
        'python3.13-venv=3.13.5-*' \
        ca-certificates \
        libtirpc-dev \
    && apt-get clean \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --create-home --uid 1000 lfdr \
    && install --directory --owner lfdr --group lfdr /data /opt/lfdr-bridge

ENV LANG=C.UTF-8 \
    TZ=Etc/UTC \
    PATH=/opt/venv/bin:/usr/local/bin:/usr/bin:/bin \
    RETICULATE_PYTHON=/opt/venv/bin/python

# The places of a certificate bundle and of pip's settings, for networks that need their own.
ARG PIP_CERT
ARG PIP_CONFIG_FILE
# Without build isolation, packages are built with the pinned tools and not with the newest.
COPY docker/requirements.txt /opt/requirements.txt
RUN python3.13 -m venv /opt/venv \
    && pip install --no-cache-dir --constraint /opt/requirements.txt cffi setuptools wheel \
    && pip install --no-cache-dir --no-deps --no-build-isolation --requirement /opt/requirements.txt

# The source comes last, so that changing it repeats only this step. With no index to fall back
# on, a dependency that requirements.txt lacks stops the build.
COPY --chown=lfdr:lfdr . /opt/lfdr-bridge
RUN pip install --no-cache-dir --no-index --no-build-isolation '/opt/lfdr-bridge[r,test]' \
    && pip check

USER lfdr
WORKDIR /data
EXPOSE 8888
CMD ["lfdr-bridge", "--help"]
