"""A private SLURM of two nodes, both on this machine. tests/cluster/run.sh gives it a network of its own."""

import contextlib
import os
import socket
import subprocess
import tempfile
from pathlib import Path

import pytest

from tests.running import BIN, until

CONFIG = """\
ClusterName=private
SlurmctldHost={host}(127.0.0.1)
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
NodeName=one NodeHostname={host} NodeAddr=127.0.0.1 Port=17001 CPUs=2
NodeName=two NodeHostname={host} NodeAddr=127.0.0.1 Port=17002 CPUs=2
PartitionName=all Nodes=one,two Default=YES State=UP
"""


@pytest.fixture(scope="session")
def slurm():
    """Start the daemons, and yield the function that runs one of SLURM's commands."""
    assert os.environ.get("NCDTREE_PRIVATE_NETWORK"), "run these through `make test-cluster`"
    with tempfile.TemporaryDirectory() as folder, contextlib.ExitStack() as daemons:
        home = Path(folder)
        home.chmod(0o755)
        (home / "slurm.conf").write_text(CONFIG.format(home=home, host=socket.gethostname().partition(".")[0]))
        (home / "munge.key").write_bytes(os.urandom(128))
        (home / "munge.key").chmod(0o600)
        env = os.environ | {"SLURM_CONF": str(home / "slurm.conf"), "PATH": f"{BIN}:{os.environ['PATH']}"}

        def start(*words):
            daemon = daemons.enter_context(
                subprocess.Popen(words, env=env, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
            )
            daemons.callback(daemon.terminate)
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
            start("slurmd", "-D", "-N", node)
        until(lambda: call("sinfo", "--noheader", "--format=%D %t").stdout.strip() == "2 idle", controller)
        yield call
        call("scancel", "--user=root")
