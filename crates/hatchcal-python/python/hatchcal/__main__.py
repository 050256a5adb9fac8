"""The `hatchcal` command."""

import signal
import sys

from ._native import run_command


def main() -> int:
    """Run the command line, and give its exit status."""
    # The command ends at Ctrl-C by itself, after it has removed its temporary files.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    return run_command(["hatchcal", *sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())
