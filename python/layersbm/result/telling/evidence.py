"""Which records a fit counted, in one sentence."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from layersbm.base.values import percent
from layersbm.base.wording import counted, joined
from layersbm.data.counting import Thinned

if TYPE_CHECKING:
    from layersbm.result.fit import Fit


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
    shares = [f"{percent(n / n_records)} {kind}" for kind, n in by_size if n]
    clauses = [f"{joined(shares)}, and count as such; {n_counted:,} are fresh evidence"] * any(
        shares
    )
    if echoes.events is not None:
        n_events = len(np.unique(echoes.events[counting.pairs.rows]))
        clauses.append(f"each of {counted(n_events, 'event')} counts once as evidence on when")
    return f"Of the {counted(n_records, 'record')}, {'; '.join(clauses)}."
