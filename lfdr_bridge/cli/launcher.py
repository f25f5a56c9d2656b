"""The entry point of ``lfdr-bridge``.

The wheel holds this file outside the package, so that it runs before any of the package loads.
"""

import os
import signal


def launch() -> None:
    """Run the command, which an interrupt ends quietly even while the package loads."""
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, lambda *_: os._exit(130))  # Nothing needs removing yet.
    from lfdr_bridge.cli.main import main

    main()
