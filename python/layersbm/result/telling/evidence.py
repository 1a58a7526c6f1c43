"""Which records a fit counted, in one sentence."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from layersbm.base.values import percent
from layersbm.base.wording import counted, joined
from layersbm.data.counting import Thinned

if TYPE_CHECKING:
    from layersbm.result.fit import Fit

_SLIGHT = 0.02  # of the commonest kind of echo: a rarer kind is not worth its words


def on_evidence(fit: Fit) -> str:
    """Empty if every record counts."""
    counting, n_records = fit._built.counting, fit.network.n_edges
    if not isinstance(counting, Thinned):
        return ""
    n_counted, echoes = int(counting.counted.sum()), counting.echoes
    if echoes is None:
        what = "run of a pair through consecutive layers" if counting.pairs.by_runs else "pair"
        return f"Each {what} counts once: {n_counted:,} of the {counted(n_records, 'record')}."
    kinds = {
        "repeat a pair": counting.n_repeats,
        "return a tie": echoes.n_returned,
        "close a triangle": echoes.n_closing,
        "join two members of one event": n_records - int(counting.pairs.totals.sum()),
    }
    by_size = sorted(kinds.items(), key=lambda kind: -kind[1])
    told = [(kind, n) for kind, n in by_size if n > by_size[0][1] * _SLIGHT]
    shares = joined(f"{percent(n / n_records)} {kind}" for kind, n in told) if told else ""
    clauses = [f"{shares}, and count as such; {n_counted:,} are fresh evidence"] * bool(told)
    if echoes.events is not None:
        n_events = int(np.sum(np.bincount(echoes.events[counting.pairs.rows]) > 1))
        clauses.append(f"the rows of {counted(n_events, 'event')} tell the time only once")
    return f"Of the {counted(n_records, 'record')}, {'; '.join(clauses)}."
