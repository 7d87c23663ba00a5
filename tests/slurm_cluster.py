"""A real one-node Slurm, which listens on loopback only."""

import getpass
import os
import socket
import subprocess
import tempfile
import time
from pathlib import Path

import pytest
from helpers import lacking, output_of, program, save

import plantc

CONFIG = """\
ClusterName=test
SlurmctldHost=localhost(127.0.0.1)
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmctldPort={ports[0]}
SlurmdPort={ports[1]}
SlurmUser={user}
SlurmdUser={user}
AuthInfo=socket={d}/munge.sock
StateSaveLocation={d}
SlurmdSpoolDir={d}/spool
SlurmctldPidFile={d}/slurmctld.pid
SlurmdPidFile={d}/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_Core
SchedulerParameters=batch_sched_delay=0,sched_min_interval=0
SlurmdParameters=config_overrides
NodeName=localhost NodeAddr=127.0.0.1 CPUs=2 RealMemory=1000
PartitionName=debug Nodes=ALL Default=YES
PartitionName=short Nodes=ALL MaxTime=5
PartitionName=unseen Nodes=ALL Hidden=YES
MaxArraySize=3
"""


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline, "Slurm did not get there"
        time.sleep(0.2)


def on_loopback():
    """Slurm binds the address of the host's name. If that is not loopback, it gets another name."""
    try:
        if socket.gethostbyname(socket.gethostname()).startswith("127."):
            return []
    except OSError:
        pass
    if os.geteuid():
        lacking("a host name that resolves to loopback, or root")
    return ["unshare", "--uts", "sh", "-c", 'hostname localhost && exec "$@"', "-"]


def one_node():
    with tempfile.TemporaryDirectory() as d, pytest.MonkeyPatch.context() as patch:
        patch.setenv("PATH", f"{os.environ['PATH']}:/usr/sbin")
        for name in ["munged", "slurmctld", "slurmd", "sbatch", "cbc"]:
            program(name)
        Path(d).chmod(0o755)
        config = CONFIG.format(d=d, user=getpass.getuser(), ports=[free_port(), free_port()])
        patch.setenv("SLURM_CONF", str(save(config, f"{d}/slurm.conf")))
        output_of("mungekey", "-c", "-k", f"{d}/munge.key")
        files = [f"--{kind}-file={d}/munge.{kind}" for kind in ["key", "pid", "log", "seed"]]
        daemons = []

        def start(*command):
            with Path(d, "daemons.log").open("ab") as log:
                daemons.append(subprocess.Popen(command, stdout=log, stderr=log, cwd=d))

        def nodes():
            return subprocess.run(
                ["sinfo", "-p", "debug", "-h", "-o", "%T"], capture_output=True
            ).stdout.strip()

        try:
            start(
                "munged", "-F", "--force", f"--socket={d}/munge.sock", "--origin=127.0.0.1", *files
            )
            until(Path(d, "munge.sock").exists)
            start(*on_loopback(), "slurmctld", "-D", "-c")
            start(*on_loopback(), "slurmd", "-D", "-N", "localhost")
            until(lambda: nodes() == b"idle")
            yield
            output_of("scancel", "--user", getpass.getuser())
            until(lambda: not output_of("squeue", "-a", "-h"))
        finally:
            for daemon in reversed(daemons):
                daemon.terminate()
                daemon.wait()


def state(folder="out"):
    [job] = plantc.status(folder)
    return job.state
