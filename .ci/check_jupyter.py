"""Start Jupyter as the image's README says, get the notebook's page from it, and stop it.

It runs in the image. Its argument is the text of docker/README.md.
"""

import json
import re
import shlex
import subprocess
import sys
import tempfile
import time
from http.client import HTTPConnection
from pathlib import Path

NOTEBOOK = "side_by_side.ipynb"
LOOPBACK = "127.0.0.1"
PATIENCE = 120  # seconds


def documented_command(readme: str) -> list[str]:
    """Return the README's command, on loopback: buildah shares the machine's network."""
    (line,) = re.findall(r"(?m)^ +(jupyter notebook .*)", readme)
    return shlex.split(line.replace("0.0.0.0", LOOPBACK))


def printed_address(server: subprocess.Popen, log: Path) -> tuple[int, str]:
    """Wait for the address that users are told to open, and return its port and token."""
    deadline = time.monotonic() + PATIENCE
    while server.poll() is None and time.monotonic() < deadline:
        if found := re.search(rf"http://{LOOPBACK}:(\d+)/\S*\?token=(\w+)\s", log.read_text()):
            return int(found[1]), found[2]
        time.sleep(0.2)
    sys.exit("Jupyter printed no address.")


def get(port: int, path: str, expected: int = 200) -> str:
    """Return what the server answers, if it has the expected status."""
    connection = HTTPConnection(LOOPBACK, port, timeout=PATIENCE)
    connection.request("GET", path)
    response = connection.getresponse()
    if response.status != expected:
        sys.exit(f"{path} gave the status {response.status}, not {expected}.")
    return response.read().decode()


def check_pages(port: int, token: str) -> None:
    """The page is the same for any name, so also get the script and the notebook that it loads."""
    page = get(port, f"/notebooks/{NOTEBOOK}?token={token}")
    if not (script := re.search(r'src="(/static/notebook/[^"]+)"', page)):
        sys.exit(f"This is not a notebook's page:\n{page}")
    get(port, script[1])
    notebook = json.loads(get(port, f"/api/contents/{NOTEBOOK}?token={token}"))["content"]
    if not any("lfdr_bridge" in cell["source"] for cell in notebook["cells"]):
        sys.exit(f"{NOTEBOOK} is not our notebook.")
    get(port, f"/api/contents/{NOTEBOOK}", expected=403)


with tempfile.NamedTemporaryFile() as output:
    log = Path(output.name)
    server = subprocess.Popen(
        documented_command(sys.argv[1]), stdin=subprocess.DEVNULL, stdout=output, stderr=output
    )
    try:
        check_pages(*printed_address(server, log))
        server.terminate()
        if status := server.wait(PATIENCE):
            sys.exit(f"Jupyter stopped with the status {status}.")
    except BaseException:
        server.kill()
        sys.stderr.write(log.read_text())
        raise
sys.stdout.write(f"Jupyter served {NOTEBOOK}, only with the token, and stopped.\n")
