#!/usr/bin/env bash
# `make test-cluster`: the job scripts under a private SLURM, the long fault test, and the MPI tests under Open MPI.
set -euo pipefail
cd "$(dirname "$0")/../.."
VENV=${VENV:-.venv}

skip() {
    printf '\n%s\n*** SKIPPED: %s\n%s\n\n' "$(printf '*%.0s' {1..78})" "$1" "$(printf '*%.0s' {1..78})" >&2
}

missing=()
for package in slurm-wlm munge iproute2 procps openssh-server openmpi-bin libopenmpi-dev; do
    dpkg-query -W -f '${Status}' "$package" 2>/dev/null | grep -q 'ok installed' || missing+=("$package")
done
if [ "${#missing[@]}" -gt 0 ] && [ "$(id -u)" = 0 ] && command -v apt-get >/dev/null; then
    apt-get update -qq
    DEBIAN_FRONTEND=noninteractive apt-get install -qq --yes --no-install-recommends "${missing[@]}" >/dev/null
fi

# The daemons get a network of their own, and process numbers of their own: when the tests end, so do they.
private=(unshare --net --pid --fork --kill-child --mount-proc)
if [ "$(id -u)" != 0 ] || ! command -v slurmctld >/dev/null || ! "${private[@]}" true; then
    skip "SLURM's daemons cannot be started here: that takes root, Debian's slurm-wlm, and namespaces"
else
    # bash stays as process 1, to reap the daemons' orphans.
    "${private[@]}" bash -c '
        set -e
        ip link set lo up
        ip link add bridge0 type bridge
        ip address add 192.0.2.1/24 dev bridge0
        ip link set bridge0 up
        NCDTREE_PRIVATE_NETWORK=1 "$1/bin/pytest" -m cluster
        exit' _ "$VENV"
fi

"$VENV/bin/pytest" -m soak

if command -v mpiexec.openmpi >/dev/null; then
    make --no-print-directory VENV="$VENV-openmpi" MPI=site PYTHON="${PYTHON:-python3}" "$VENV-openmpi/test-tools"
    "$VENV-openmpi/bin/python" -c 'from mpi4py import MPI; assert "Open MPI" in MPI.Get_library_version()'
    OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 OMPI_MCA_oob_tcp_if_include=lo OMPI_MCA_btl_tcp_if_include=lo \
        NCDTREE_MPIEXEC="mpiexec.openmpi --oversubscribe" "$VENV-openmpi/bin/pytest" -m 'mpi and not soak'
else
    skip "Open MPI is not installed, and only root can install it"
fi
