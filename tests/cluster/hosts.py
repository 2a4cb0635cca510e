"""Hosts made of namespaces. Each has its own network, name, processes, /tmp, /dev/shm and kernel cache.

All see one shared folder, and are reached by ssh over a bridge in the private network of tests/cluster/run.sh.
"""

import contextlib
import os
import shutil
import subprocess
import sys
from pathlib import Path

from tests.running import BIN, descendants, kill, until

NAMES = ("one", "two", "three")
FRONT = "192.0.2.1"  # of the bridge, on the tests' side
ADDRESSES = {name: f"192.0.2.{11 + number}" for number, name in enumerate(NAMES)}
ON_A_HOST = {"NCDTREE_CACHE": "/tmp/cache", "TMPDIR": "/tmp", "PATH": f"{BIN}:{os.environ['PATH']}"}

# Its arguments: the host's name, its disk, the settings of sshd, and the folders to keep in sight.
_BOOT = """
set -e
hostname "$1"
mount -t tmpfs tmpfs /run
mkdir /run/sshd
for kept in "${@:4}"; do
    mkdir -p "$2${kept#/tmp}"
    mount --bind "$kept" "$2${kept#/tmp}"
done
mount --rbind "$2" /tmp
mount -t tmpfs tmpfs /dev/shm
touch /run/booted
until ip link show eth0 >/dev/null 2>&1; do sleep 0.02; done
ip link set lo up
ip link set eth0 up
ip address add "$(getent hosts "$1" | cut -d ' ' -f 1)/24" dev eth0
/usr/sbin/sshd -D -f "$3" &
wait
"""
_SSHD = """\
HostKey {home}/key
AuthorizedKeysFile {home}/key.pub
PasswordAuthentication no
StrictModes no
PidFile none
Subsystem sftp internal-sftp
"""
_SSH = """\
IdentityFile {home}/key
StrictHostKeyChecking no
UserKnownHostsFile /dev/null
LogLevel error
BatchMode yes
"""


def run(*words):
    return subprocess.run(list(map(str, words)), check=True, capture_output=True, text=True).stdout


class Hosts(contextlib.AbstractContextManager):
    def __init__(self, shared, disks):
        self._home, self._disks, self._inits = shared / "hosts", disks, {}
        needed = {shared, Path(__file__).parents[2], Path(sys.prefix), Path(sys.base_prefix)}
        self._kept = sorted(str(folder) for folder in needed if folder.is_relative_to("/tmp"))
        self._home.mkdir()
        run("ssh-keygen", "-q", "-t", "ed25519", "-N", "", "-f", self._home / "key")
        (self._home / "sshd_config").write_text(_SSHD.format(home=self._home))
        (self._home / "ssh_config").write_text(_SSH.format(home=self._home))
        names = {"localhost": "127.0.0.1", os.uname().nodename: FRONT, **ADDRESSES}
        (self._home / "hosts").write_text("".join(f"{address} {name}\n" for name, address in names.items()))
        self._mounted = {"/etc/hosts": "hosts", "/etc/ssh/ssh_config": "ssh_config"}  # in the tests' own namespace
        for target, name in self._mounted.items():
            run("mount", "--bind", self._home / name, target)

    def __exit__(self, *_):
        for name in list(self._inits):
            self.kill(name)
        run("umount", *self._mounted)

    def boot(self):
        """Start the hosts that are down. What a host had in /tmp is still there."""
        for name in [name for name in NAMES if name not in self._inits]:
            disk = self._disks / name
            disk.mkdir(exist_ok=True)
            for stale in (*disk.glob("ompi.*"), *disk.glob("prte*.*")):  # named by process numbers, which come again
                shutil.rmtree(stale)
            apart = ("unshare", "--net", "--uts", "--ipc", "--mount", "--pid", "--fork", "--kill-child", "--mount-proc")
            words = [*apart, "bash", "-c", _BOOT, "boot", name, disk, self._home / "sshd_config", *self._kept]
            self._inits[name] = process = subprocess.Popen(words, cwd="/", stderr=subprocess.DEVNULL)
            until(lambda process=process: descendants(process.pid), process)
            until(Path(f"/proc/{self._init(name)}/root/run/booted").exists, process)
            card = ("name", "eth0", "address", f"02:00:00:00:00:{11 + NAMES.index(name)}", "netns", self._init(name))
            run("ip", "link", "add", f"to-{name}", "type", "veth", "peer", *card)
            run("ip", "link", "set", f"to-{name}", "master", "bridge0", "up")
            until(lambda name=name: not subprocess.run(["ssh", name, "true"], capture_output=True).returncode, process)

    def on(self, name):
        """Return the words that run a command on a host."""
        variables = (f"{key}={value}" for key, value in ON_A_HOST.items())
        return ("nsenter", "--all", f"--target={self._init(name)}", "env", "--chdir=/", *variables)

    @contextlib.contextmanager
    def mounted(self, name, folder, *command):
        """Have a host see something else at a folder, by a command that takes the folder last."""
        subprocess.run([*self.on(name), *map(str, command), folder], check=True)  # a daemon would hold a pipe open
        try:
            yield
        finally:
            run(*self.on(name), "umount", folder)

    def cut_off(self, name):
        """Drop all that a host sends or is sent, with no word to either side."""
        run("ip", "link", "set", f"to-{name}", "nomaster")

    def reconnect(self, name):
        run("ip", "link", "set", f"to-{name}", "master", "bridge0")

    @contextlib.contextmanager
    def impatient(self, name):
        """Have a host's kernel give up on a connection within seconds, where it would take a quarter of an hour."""
        run(*self.on(name), "sysctl", "net.ipv4.tcp_retries2=4")
        try:
            yield
        finally:
            run(*self.on(name), "sysctl", "net.ipv4.tcp_retries2=15")

    def kill(self, name):
        """End all of a host's processes at once. Unless it is cut off first, its connections are seen to close."""
        kill([self._init(name)])
        self._inits.pop(name).wait()
        subprocess.run(["ip", "link", "delete", f"to-{name}"], capture_output=True)  # it may have gone with the host

    def ranks(self, name):
        """Count the ranks that are alive on a host."""
        listed = run(*self.on(name), "ps", "-eww", "-o", "args=")
        return sum(line.startswith(f"{sys.executable} -c") for line in listed.splitlines())

    def bytes_sent(self, name):
        card = next(line for line in run(*self.on(name), "cat", "/proc/net/dev").splitlines() if "eth0:" in line)
        return int(card.split()[9])

    def kernels(self, name):
        return list((self._disks / name).glob("cache/*/*.nbc"))

    def _init(self, name):
        return descendants(self._inits[name].pid)[0]
