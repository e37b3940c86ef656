"""A real mosquitto on loopback."""

import shutil
import socket
import subprocess
from contextlib import contextmanager

from tests.support import missing


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


@contextmanager
def mosquitto(folder, port=None, *, anonymous="true"):
    program = shutil.which("mosquitto") or shutil.which("mosquitto", path="/usr/sbin")
    if not program:
        missing("mosquitto is not installed")
    port = port or free_port()
    (folder / "broker.conf").write_text(f"listener {port} 127.0.0.1\nallow_anonymous {anonymous}\n")
    command = [program, "-c", folder / "broker.conf"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as broker:
        try:
            next(line for line in broker.stderr if "running" in line)
            yield port
        finally:
            broker.kill()
