"""Refuse what will not fit in memory: Rust and Polars would abort the process."""

import contextlib
import re
import sys
from pathlib import Path

from layersbm.errors import InputError

_UNCHECKED_BYTES = 1 << 26
_GROUP_FILES = (
    ("memory.max", "memory.stat", "anon"),
    ("memory/memory.limit_in_bytes", "memory/memory.stat", "total_rss"),
)


def check_room(needed: float, subject: str, advice: str) -> None:
    """`needed` is a number of bytes beyond those in use."""
    if needed > _UNCHECKED_BYTES and needed > (free := free_bytes()):
        raise InputError(
            f"{subject} needs about {needed / 1e9:,.1f} GB of memory, and "
            f"{max(free, 0) / 1e9:,.1f} GB is free. {advice}"
        )


def free_bytes() -> float:
    """What the machine, the container and the process's own limits leave. Known only on Linux."""
    if sys.platform != "linux":
        return float("inf")
    import resource

    free = [float("inf")]
    with contextlib.suppress(OSError, LookupError):
        machine = _numbers("/proc/meminfo")
        free.append(1024 * (machine["MemAvailable"] + machine["SwapFree"]))
        own = _numbers("/proc/self/status")
        for kind, used in ((resource.RLIMIT_AS, "VmSize"), (resource.RLIMIT_DATA, "VmData")):
            if (limit := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
                free.append(limit - 1024 * own[used])
        for most, usage, key in _GROUP_FILES:
            with contextlib.suppress(OSError, LookupError, ValueError):
                limit = int(Path("/sys/fs/cgroup", most).read_text())
                free.append(
                    limit - _numbers(f"/sys/fs/cgroup/{usage}")[key] + 1024 * machine["SwapFree"]
                )
    return min(free)


def _numbers(path: str) -> dict[str, int]:
    pairs = re.findall(r"(?m)^(\w+):?\s+([0-9]+)", Path(path).read_text(errors="replace"))
    return {name: int(number) for name, number in pairs}
