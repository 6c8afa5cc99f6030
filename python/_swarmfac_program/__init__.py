"""Starts the swarmfac program, which lies beside this file.

It is kept apart from the swarmfac package, so that a command does not wait for NumPy to load.
"""

import os
import signal
import sys


def main() -> None:
    # Python ignores these, and the program would inherit that.
    for number in (signal.SIGPIPE, signal.SIGXFSZ):
        signal.signal(number, signal.SIG_DFL)
    os.execv(os.path.join(os.path.dirname(__file__), "swarmfac"), ["swarmfac", *sys.argv[1:]])
