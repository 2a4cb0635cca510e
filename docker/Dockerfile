# docker build -f docker/Dockerfile -t ncdtree .
# docker run --rm --shm-size=1g --user "$(id -u):$(id -g)" -v "$PWD:/data" ncdtree mpiexec -n 4 ncdtree run job.yaml

# Any image with apt-get and Python 3.11 or later in its packages.
ARG BASE_IMAGE=debian:bookworm-slim
FROM ${BASE_IMAGE}

RUN apt-get update \
    && apt-get install --yes --no-install-recommends ca-certificates python3 python3-venv \
    && rm -rf /var/lib/apt/lists/*

COPY pyproject.toml README.md /src/
COPY engine /src/engine
RUN python3 -m venv /opt/ncdtree \
    && /opt/ncdtree/bin/pip install --no-cache-dir "/src[mpich]" \
    && rm -rf /src \
    && useradd --create-home --uid 1000 ncdtree \
    && install -d -o ncdtree /data

# Kernels are compiled for the processor that runs them, so they are cached with the data, not in the image.
ENV PATH=/opt/ncdtree/bin:$PATH NCDTREE_CACHE=/data/.ncdtree-cache LANG=C.UTF-8
USER ncdtree
WORKDIR /data
CMD ["mpiexec", "-n", "4", "ncdtree", "run", "job.yaml"]
