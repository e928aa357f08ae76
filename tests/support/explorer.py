"""Starting the explorer and a browser, for tests and benchmarks."""

import contextlib
import os
import shutil
import signal
import subprocess
import sys

from playwright.sync_api import sync_playwright

NAMES = (os.environ.get("CAMPUSTEST_BROWSER"), "chromium", "chromium-browser", "google-chrome")
BROWSER = next(filter(None, (shutil.which(name) for name in NAMES if name)), None)
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]


@contextlib.contextmanager
def serving(*arguments):
    """Run Python with some arguments, by default the explorer's. Yield the address it prints."""
    command = [sys.executable, *(arguments or ("-m", "campustest", "app", "--port", "0"))]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            yield next(x for x in server.stdout.readline().split() if x.startswith("http"))
        finally:
            server.send_signal(signal.SIGINT if os.name == "posix" else signal.SIGTERM)
            with contextlib.suppress(subprocess.TimeoutExpired):
                server.wait(10)
            server.kill()


@contextlib.contextmanager
def chromium():
    with sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=BROWSER, args=QUIET)
