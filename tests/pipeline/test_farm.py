"""Jobs on a Slurm of one node that listens on loopback only, and through `openjd run`."""

import getpass
import os
import re
import socket
import subprocess
import tempfile
import time
from pathlib import Path

import pytest

CONFIG = """ClusterName=test
SlurmctldHost={host}(127.0.0.1)
SlurmctldPort={ports[0]}
SlurmdPort={ports[1]}
SlurmUser={user}
SlurmdUser={user}
AuthInfo=socket={folder}/munge.socket
CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SchedulerParameters=batch_sched_delay=0,sched_interval=1
SlurmdParameters=config_overrides
StateSaveLocation={folder}
SlurmdSpoolDir={folder}/spool
SlurmctldPidFile={folder}/control.pid
SlurmdPidFile={folder}/node.pid
NodeName=node NodeHostname={host} NodeAddr=127.0.0.1 CPUs=2
PartitionName=main Nodes=node Default=YES State=UP
"""


def wait_for(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def ask(env, *command):
    return subprocess.run(command, env=env, capture_output=True, text=True, check=False).stdout.strip()


@pytest.fixture(scope="module")
def slurm():
    with tempfile.TemporaryDirectory() as folder:
        key, config = Path(folder, "key"), Path(folder, "slurm.conf")
        key.write_bytes(os.urandom(64))
        key.chmod(0o600)
        host, ports = socket.gethostname().split(".")[0], [free_port(), free_port()]
        config.write_text(CONFIG.format(host=host, ports=ports, user=getpass.getuser(), folder=folder))
        env = os.environ | {"SLURM_CONF": str(config)}
        files = {"key-file": "key", "socket": "munge.socket", "pid-file": "munge.pid", "seed-file": "seed"}
        munge = ["munged", "--foreground", "--force", *(f"--{name}={folder}/{file}" for name, file in files.items())]
        daemons = [subprocess.Popen(munge)]
        try:
            wait_for(Path(folder, "munge.socket").exists)
            daemons += [subprocess.Popen(words, env=env) for words in (["slurmctld", "-D"], ["slurmd", "-D", "-Nnode"])]
            wait_for(lambda: ask(env, "sinfo", "--noheader", "--format=%t") == "idle", 40)
            yield env
        finally:
            for daemon in reversed(daemons):
                daemon.terminate()
                daemon.wait()


def assert_same_files(shot, count):
    local = [path for path in (shot.folder / "local").iterdir() if path.is_file()]
    assert len(local) == count
    for path in local:
        assert (shot.folder / "out" / path.name).read_bytes() == path.read_bytes()


def test_slurm_gives_the_bytes_of_a_local_run_after_a_task_is_killed(shot, slurm):
    # A task of the debug build then takes seconds: time enough to kill it, and far less than any wait allows.
    options = ["--format=pc2", "--frames=1-40", "--set=subdivisions=5"]
    submitted = shot.run("farm", *options, "--chunk=20", "--submit", env=slurm)
    wait_for(lambda: any((shot.folder / "out" / ".pliant").glob("*/1.json")))
    ask(slurm, "scancel", "--batch", "--signal=KILL", re.search(r"job (\d+)", submitted)[1] + "_1")
    wait_for(lambda: not ask(slurm, "squeue", "--noheader"))
    job = shot.folder / "out" / "job"
    assert re.search(r"missing.*-20$", (job / "logs" / "join.log").read_text())
    assert not list((shot.folder / "out").glob("*.pc2"))

    subprocess.run([job / "submit.sh"], env=slurm, check=True)
    shot.run("eval", *options, "--out=local")
    wait_for(lambda: not ask(slurm, "squeue", "--noheader"))
    assert "skipped 20" in (job / "logs" / "frames-2.log").read_text()
    assert_same_files(shot, 2)


@pytest.mark.parametrize(("kind", "count"), [("usda", 2), ("obj", 12)])
def test_openjd_gives_the_bytes_of_a_local_run(shot, kind, count):
    shot.run("farm", f"--format={kind}", "--chunk=4", "--scheduler=openjd")
    subprocess.run(["openjd", "run", shot.folder / "out" / "job" / "template.json"], check=True)
    shot.run("eval", f"--format={kind}", "--out=local")
    assert_same_files(shot, count)
