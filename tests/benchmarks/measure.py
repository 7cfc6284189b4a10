"""Timing, and the peak memory of a fresh process."""

import subprocess
import sys
import time
from statistics import median

# Linux counts the peak anew for each program; getrusage would include the parent's.
PEAK_MB = "print(int(open('/proc/self/status').read().split('VmHWM:')[1].split()[0]) / 1024)"


def seconds(work):
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def in_turns(first, second, rounds):
    """Time two jobs alternately, so that a busy spell slows both, and return the medians."""
    times = [(seconds(first), seconds(second)) for _ in range(rounds)]
    return [median(column) for column in zip(*times, strict=True)]


def peak_megabytes(code):
    return float(subprocess.check_output([sys.executable, "-c", f"{code}\n{PEAK_MB}"]))
