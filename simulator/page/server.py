"""Serving the page on this machine alone, with nothing fetched from or told to any other."""

import errno
import os
import socket
import sys
import threading
import time
import warnings
from collections.abc import Callable
from importlib.util import find_spec
from pathlib import Path

from market.errors import InputError
from scenarios import Scenario

HOST = "127.0.0.1"
_ASSETS = Path(sys.prefix) / "share" / "solara"
_SETTINGS = {
    "SOLARA_APP": "simulator.page.app",
    "SOLARA_MODE": "production",
    "SOLARA_TELEMETRY_MIXPANEL_ENABLE": "false",
    "SOLARA_ASSETS_PROXY": "false",
    "SOLARA_ASSETS_EXTRA_LOCATIONS": str(_ASSETS),
    "SOLARA_ASSETS_CDN": "/static/assets/cdn",
    "SOLARA_KERNEL_CULL_TIMEOUT": "30m",  # after which a tab that vanished gives up its model
    "SOLARA_CHECK_HOOKS": "off",  # It warns of Mesa's own components.
    "SOLARA_THEME_SHOW_BANNER": "false",
}


def check_installed() -> None:
    if not all(map(find_spec, ("solara", "uvicorn", "altair"))) or not (_ASSETS / "cdn").is_dir():
        raise InputError("The page needs the viz extra. Run: pip install 'tacitgrid[viz]'")


def claim(port: int) -> socket.socket:
    """Take the port, before any slow work. Port 0 is any free one."""
    try:
        return socket.create_server((HOST, port))
    except OSError as error:
        cause = "is taken" if error.errno == errno.EADDRINUSE else f"cannot be used ({os.strerror(error.errno or 0)})"
        raise InputError(f"Port {port} {cause}. Choose another with --port, or --port 0 for any free one.") from None


def prepare(scenario: Scenario) -> None:
    """Clear the scenario at cost, so that its errors come before the page does. All else fills in on the page."""
    from simulator.page.catalogue import CATALOGUE

    CATALOGUE.stock(scenario)
    CATALOGUE.forecasts.sketch(scenario, {})


def serve(listener: socket.socket, ready: Callable[[str], None]) -> None:
    """Serve the prepared page until interrupted. `ready` is told its address once it answers."""
    os.environ.update(_SETTINGS)  # Solara reads these as it is imported.
    import uvicorn
    from solara.server.starlette import app
    from starlette.middleware.trustedhost import TrustedHostMiddleware

    warnings.filterwarnings("ignore", "Cookies with samesite")  # about embedding the page in another site
    # Another site could otherwise read the page by pointing a name of its own at this machine.
    secured = TrustedHostMiddleware(app, allowed_hosts=[HOST, "localhost"])
    server = uvicorn.Server(uvicorn.Config(secured, log_level="warning", timeout_graceful_shutdown=2))
    address = f"http://{HOST}:{listener.getsockname()[1]}"

    def announce() -> None:
        while not server.started:
            time.sleep(0.05)
        ready(address)

    threading.Thread(target=announce, daemon=True).start()
    server.run([listener])
