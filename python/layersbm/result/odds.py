"""Differences in description length, as odds and in words."""

import math

# Jeffreys' scale: the least odds for each word.
EVIDENCE = ((100, "decisive"), (30, "very strong"), (10, "strong"), (3, "substantial"))
DECISIVE, NEGLIGIBLE = math.log(EVIDENCE[0][0]), math.log(EVIDENCE[-1][0])


def tied(a: float, b: float) -> bool:
    """Equal but for rounding."""
    return math.isclose(a, b, rel_tol=1e-11, abs_tol=1e-9)


def odds(nats: float) -> str:
    digits = nats / math.log(10)
    if digits >= 3:
        return f"odds 10^{digits:.0f} to 1"
    return f"odds {math.exp(nats):.{int(digits < 1)}f} to 1"
