"""One search under one model: what its drivers work with."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace

import numpy as np

from layersbm import _core
from layersbm.data.arrays import count_of
from layersbm.data.coded import Codes
from layersbm.data.grid import Binning, Plan, bin_of_layer, same
from layersbm.data.solution import Solution, n_groups_of
from layersbm.model import has_states
from layersbm.search.options import Options, derive_seed
from layersbm.search.problem import Problem

_PLAINLY = 0.05  # nats for each edge
_ADAPTING = 0.3  # the effort with which groups adapt to the other form of a model
_LOOK = 0.3  # and of a first look under a guess at the noise of weights
_FEW_BINS = 8  # among more, the blocks of single bins are too small to show groups at first
_MOST_TURNS, _LEAST_GAIN = 4, 0.02  # nats for each weight


@dataclass(eq=False)
class Search:
    """What a driver works with. It runs on a worker thread, while another one watches.

    A driver looks at `control.stopped` between its steps, and then returns the best it has.
    """

    problem: Problem
    plan: Plan
    options: Options
    control: _core.Control
    doubts_start: bool = False
    """Whether the start comes from outside and may be poor, so that a fresh one is tried too."""
    share_done: float | None = None
    """For the progress bar. A driver that calls the core more than once keeps this up to date."""
    _offered: list[Solution] = field(default_factory=list)
    _running_bins: list[tuple[Codes, ...]] = field(default_factory=list)

    def plain(self) -> Search:
        """The same search without overlap, watched as a part of this one."""
        model = replace(self.problem.model, overlapping=False)
        return replace(self, problem=replace(self.problem, model=model))

    def search_groups(
        self,
        bins: tuple[Codes, ...],
        start: Solution | None = None,
        *,
        effort: float = 1.0,
        stream: int = 0,
        doubts_start: bool = False,
    ) -> Solution:
        """Search for groups without overlap under these bins, from the groups of `start`.

        `effort` multiplies the user's, and each `stream` draws other random numbers.
        """
        if self.control.stopped:
            return self._at_once(bins, start)
        seed = derive_seed(self.options.seed, "stream", stream) if stream else self.options.seed
        problem = self.problem
        if problem.counting.weights is not None:
            return self._with_weights(bins, start, effort, seed, doubts_start)
        if has_states(problem.model):
            return self._with_states(bins, start, effort, seed, doubts_start)
        form = (
            self._first_form(bins) if start is None else problem.form_for(replace(start, bins=bins))
        )
        found = self._under(form, bins, start, self.asked(effort, seed, doubts_start))
        if (
            not self.control.stopped
            and (best := problem.form_for(found)).independent != form.independent
        ):
            found = self._under(best, bins, found, self.asked(effort * _ADAPTING, seed))
        return found

    def glance(self, bins: Binning, effort: float, stream: int) -> Solution:
        """Groups with a pattern for each bin, whatever that costs: enough to seek better bins."""
        if self.control.stopped:
            return self._at_once(bins, None)
        asked = self.asked(effort, derive_seed(self.options.seed, "stream", stream))
        return self._under(self._first_form(bins), bins, None, asked)

    def _with_states(
        self, bins: Binning, start: Solution | None, effort: float, seed: int, doubts_start: bool
    ) -> Solution:
        """The core holds which bins share a pattern, and that is found in turns with the groups."""
        problem, (form,) = self.problem, self.problem.objectives
        apart = bin_of_layer(problem.coded, bins)
        if not apart.any():
            return self._under(form, bins, start, self.asked(effort, seed, doubts_start))
        begun = start and replace(start, bins=bins)
        states = apart if begun is None or doubts_start else problem.state_of_layer(begun)
        best = self._under(form, bins, begun, self.asked(effort, seed, doubts_start), states)
        best = best if begun is None else min(best, begun, key=self._length_if_allowed)
        for turn in range(_MOST_TURNS):
            before, states = states, problem.state_of_layer(best)
            if self.control.stopped or np.array_equal(before, states):
                break
            # A pattern for each bin shows groups that only the layers tell apart. Bins that share
            # one show fainter groups, which call for a fresh start.
            is_afresh = before is apart and 2 * count_of(states) <= count_of(apart)
            asked = self.asked(
                effort * (1 if is_afresh else _ADAPTING), derive_seed(seed, turn), is_afresh
            )
            best = min(
                self._under(form, bins, best, asked, states), best, key=self._length_if_allowed
            )
        return best

    def _length_if_allowed(self, solution: Solution) -> float:
        return self.problem.length(solution) if self._has_groups_asked(solution) else math.inf

    def _with_weights(
        self, bins: Binning, start: Solution | None, effort: float, seed: int, doubts_start: bool
    ) -> Solution:
        """The core holds the strengths and the noise, which are fitted in turns with the groups."""
        problem, weights = self.problem, self.problem.counting.weights
        assert weights is not None
        found = [] if start is None else [replace(start, bins=bins)]
        if start is None or doubts_start:
            form = self._first_form(bins)
            asked, apart = self.asked(effort * _LOOK, seed), bin_of_layer(problem.coded, bins)
            found.append(self._under(form, bins, None, asked))
            if not same((apart,), (states := problem.state_of_layer(found[-1]),)):
                found.append(self._under(form, bins, None, asked, states))
        best = found[0] if len(found) == 1 else min(found, key=problem.length)
        for turn in range(_MOST_TURNS):
            if self.control.stopped:
                return best if self._has_groups_asked(best) else self._at_once(bins, None)
            asked = self.asked(effort * (_ADAPTING if turn else 1), derive_seed(seed, turn))
            length, form = problem.length(best), problem.form_for(best)
            better = self._under(form, bins, best, asked, problem.state_of_layer(best))
            gain = length - problem.length(better) if self._has_groups_asked(best) else math.inf
            best = better if gain > 0 else best
            if gain < _LEAST_GAIN * len(weights.rows):
                break
        return best

    def _has_groups_asked(self, solution: Solution) -> bool:
        return self.options.n_groups[0] <= n_groups_of(solution) <= self.options.n_groups[1]

    def _first_form(self, bins: Binning) -> _core.Objective:
        """For a search that has no groups yet."""
        problem, coded = self.problem, self.problem.coded
        form, *others = forms = problem.objectives
        if others:
            # Groups show sooner under shared degrees, so those by bin must be plainly shorter.
            one_group = Solution((np.zeros(coded.n_nodes, dtype=np.uint32),), bins)
            shared, by_bin = (sum(problem.under(each, one_group)[0].values()) for each in forms)
            form = forms[by_bin < shared - _PLAINLY * len(coded.source)]
        if (weights := problem.counting.weights) is None or problem.blind:
            return form
        n_bins = count_of(bin_of_layer(coded, bins))
        return weights.first_guess(1 < n_bins <= _FEW_BINS).held_in(form, weights.places)

    def _under(
        self,
        form: _core.Objective,
        bins: Binning,
        start: Solution | None,
        asked: _core.Asked,
        states: Codes | None = None,
    ) -> Solution:
        of_layer = bin_of_layer(self.problem.coded, bins) if states is None else states
        begun = None if start is None else list(start.levels)
        self._running_bins[:] = [bins]
        levels = _core.search(self.problem.graph, form, of_layer, self.control, begun, asked)
        self._running_bins.clear()
        return Solution(tuple(levels), bins)

    def asked(self, effort: float, seed: int, doubts_start: bool = False) -> _core.Asked:
        return *self.options.n_groups, self.options.effort * effort, seed, doubts_start

    def allows(self, solution: Solution) -> bool:
        """Whether it has as many groups, and as few bins on the searched axes, as were asked."""
        pairs = zip(self.plan, solution.bins, strict=True)
        n_bins = max((count_of(bins) for given, bins in pairs if given is None), default=1)
        return self._has_groups_asked(solution) and n_bins <= self.options.max_bins

    def _at_once(self, bins: tuple[Codes, ...], start: Solution | None) -> Solution:
        """Valid groups, without the passes over the edges that the core would make first."""
        least, most = self.options.n_groups
        if start is not None and least <= count_of(start.levels[0]) <= most:
            return Solution(start.levels, bins)
        groups = np.arange(self.problem.coded.n_nodes, dtype=np.uint32) % least
        return self.problem.conformed(Solution((groups,), bins))

    def offer(self, solution: Solution) -> None:
        """Tell the watcher of the best solution so far, for a checkpoint."""
        self._offered[:] = [solution]

    def so_far(self) -> list[Solution]:
        """Solutions from which a search that was killed could carry on. For the watcher."""
        found = list(self._offered)
        for bins in list(self._running_bins):
            if (levels := self.control.best()) is not None:
                found.append(Solution(tuple(levels), bins))
        return found
