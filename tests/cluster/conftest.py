"""Three hosts, and a private SLURM on two of them. tests/cluster/run.sh gives them a network of their own."""

import contextlib
import os
import socket
import subprocess
from pathlib import Path

import pytest

from tests.cluster.hosts import FRONT, ON_A_HOST, Hosts
from tests.running import descendants, kill, mpi_name, until

CONFIG = """\
ClusterName=private
SlurmctldHost={host}({front})
SlurmUser=root
AuthInfo=socket={home}/munge.socket
StateSaveLocation={home}/state
SlurmdSpoolDir={home}/spool-%n
SlurmctldPidFile={home}/slurmctld.pid
SlurmdPidFile={home}/slurmd-%n.pid
SlurmctldLogFile={home}/slurmctld.log
SlurmdLogFile={home}/slurmd-%n.log
MailProg=/bin/true
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
SchedulerParameters=batch_sched_delay=0,sched_interval=2
ReturnToService=2
SlurmdTimeout=30
PreemptType=preempt/partition_prio
PreemptMode=REQUEUE
NodeName=one,two CPUs=2
PartitionName=all Nodes=one,two Default=YES State=UP
PartitionName=urgent Nodes=one,two State=UP PriorityTier=2
"""


@pytest.fixture(scope="session")
def all_hosts(tmp_path_factory):
    assert os.environ.get("NCDTREE_HOST_DISKS"), "run these through `make test-cluster`"
    with Hosts(tmp_path_factory.getbasetemp(), Path(os.environ["NCDTREE_HOST_DISKS"])) as hosts:
        yield hosts


@pytest.fixture
def hosts(all_hosts):
    """The hosts, all up and connected."""
    all_hosts.boot()
    return all_hosts


@pytest.fixture(scope="module")
def slurm(all_hosts, tmp_path_factory):
    """Start the daemons, and yield the function that runs one of SLURM's commands."""
    all_hosts.boot()
    home = tmp_path_factory.mktemp("slurm")
    host, mpi = socket.gethostname().partition(".")[0], "pmix" if mpi_name() == "Open MPI" else "pmi2"
    (home / "slurm.conf").write_text(CONFIG.format(home=home, host=host, front=FRONT))
    (home / "munge.key").write_bytes(os.urandom(128))
    (home / "munge.key").chmod(0o600)
    env = os.environ | ON_A_HOST | {"SLURM_CONF": str(home / "slurm.conf"), "SLURM_MPI_TYPE": mpi}
    with contextlib.ExitStack() as daemons:

        def start(*words):
            daemon = daemons.enter_context(
                subprocess.Popen(words, env=env, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
            )
            daemons.callback(lambda: kill([*descendants(daemon.pid), daemon.pid]))
            return daemon

        def call(*words, **options):
            return subprocess.run(
                list(map(str, words)), env=env, capture_output=True, text=True, timeout=300, **options
            )

        files = [f"--{kind}-file={home}/munge.{kind}" for kind in ("key", "pid", "log", "seed")]
        until(
            (home / "munge.socket").exists,
            start("munged", "--foreground", "--force", f"--socket={home}/munge.socket", *files),
        )
        controller = start("slurmctld", "-D")
        for node in ("one", "two"):
            (home / f"spool-{node}").mkdir()
            start(*all_hosts.on(node), "slurmd", "-D")
        idle = ("sinfo", "--noheader", "--partition=all", "--format=%D %t")
        until(lambda: call(*idle).stdout.strip() == "2 idle", controller)
        yield call
        call("scancel", "--user=root")
