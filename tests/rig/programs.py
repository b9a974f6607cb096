"""The installed pixelbridge command, QLC+ and OLA, as processes on a host."""

import contextlib
import os
import pwd
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import yaml

from tests.rig.devices import eventually

PIXELBRIDGE = str(Path(sys.executable).with_name("pixelbridge"))


class BridgeProcess:
    def __init__(self, host, devices, usb=True):
        self.host, self.devices, self.process = host, devices, None
        self.file = devices.folder / "show.yaml"
        self.environment = os.environ | devices.environment(usb)
        self.flags = ()
        self._log = devices.folder / "log"

    def save(self, patch):
        self.file.write_text(patch if isinstance(patch, str) else yaml.safe_dump(patch))

    def run_first(self, statements):
        """In the bridge's Python, before it starts."""
        (self.devices.folder / "sitecustomize.py").write_text(statements)
        self.environment["PYTHONPATH"] = str(self.devices.folder)

    def call(self, *words):
        command = [*self.host.enter, PIXELBRIDGE, *map(str, words)]
        done = subprocess.run(
            command, env=self.environment, input="", capture_output=True, text=True, timeout=30
        )
        assert "Traceback" not in done.stderr, done.stderr
        return done

    def launch(self, stderr=None):
        command = [*self.host.enter, PIXELBRIDGE, "run", self.file, *self.flags]
        with self._log.open("wb") as log:
            self.process = subprocess.Popen(command, env=self.environment, stderr=stderr or log)

    def start(self, *outputs, **top):
        self.save({**top, "outputs": list(outputs)})
        self.launch()
        self.logs(" pixels of ", within=20)

    @property
    def log(self):
        return self._log.read_text()

    def logs(self, words, within=3.0):
        assert eventually(lambda: words in self.log, within), self.log

    def stop(self):
        self.process.terminate()
        return self.process.wait(2)

    def close(self):
        if self.process:
            self.process.kill()
            self.process.wait()
            assert "Traceback" not in self.log, self.log


def resident_mib(pid):
    return (
        int(Path(f"/proc/{pid}/statm").read_text().split()[1]) * os.sysconf("SC_PAGESIZE") / 2**20
    )


@contextlib.contextmanager
def running(command, **options):
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(command, **(quiet | options)) as process:
        try:
            yield process
        finally:
            process.kill()


def qlcplus(workspace, enter=(), flags=()):
    environment = {
        "PATH": os.environ["PATH"],
        "HOME": workspace.parent,
        "QT_QPA_PLATFORM": "offscreen",
    }
    command = [*enter, "qlcplus", "--nowm", "--nogui", *flags, "--operate", "--open", workspace]
    return running(command, env=environment)


def why_no_ola():
    if not shutil.which("olad"):
        return "OLA is not installed"
    if Path("/proc/self/uid_map").read_text().split()[2] == "1":
        return "olad refuses to run as root, and only the real root can run it as another user"
    return None


_OLA_PLUGINS = (
    "artnet", "dummy", "e131", "espnet", "ftdidmx", "gpio", "karate", "kinet", "milinst", "opendmx",
    "openpixelcontrol", "osc", "pathport", "renard", "sandnet", "shownet", "spi", "stageprofi",
    "uartdmx", "usbdmx", "usbserial",
)  # fmt: skip


@contextlib.contextmanager
def olad(settings, enter=(), environment=None):
    """`settings` has the lines of each ola-NAME.conf. Plugins that it does not name are off."""
    with tempfile.TemporaryDirectory() as folder:
        files = {name: ["enabled = false"] for name in _OLA_PLUGINS} | settings
        for name, lines in files.items():
            Path(folder, f"ola-{name}.conf").write_text("".join(f"{line}\n" for line in lines))
        for path in (folder, *Path(folder).iterdir()):
            os.chown(path, pwd.getpwnam("olad").pw_uid, -1)
        command = [
            *enter, "setpriv", "--reuid=olad", "--regid=nogroup", "--clear-groups",
            "env", *(f"{name}={value}" for name, value in (environment or {}).items()),
            "olad", "--config-dir", folder, "--no-http", "--no-register-with-dns-sd",
        ]  # fmt: skip
        with running(command) as process:
            sockets = Path(f"/proc/{process.pid}/net/tcp")
            assert eventually(lambda: f":{9010:04X} 00000000:0000" in sockets.read_text(), 20)
            yield process
