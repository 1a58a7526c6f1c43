"""What `sample` returns."""

from functools import cached_property

import numpy as np
import polars as pl

from layersbm.base.checks import whole
from layersbm.data.arrays import heaviest, tally
from layersbm.data.coded import Codes
from layersbm.data.solution import Solution
from layersbm.posterior.cuts import change_point_table
from layersbm.posterior.diagnostics import effective_size, r_hat
from layersbm.posterior.draws import Draws, Ragged
from layersbm.posterior.printout import of_posterior
from layersbm.result.fit import Fit
from layersbm.search.problem import Problem
from layersbm.search.task import weigh

_MOST_R_HAT = 1.1


class Posterior:
    """Draws of the groups, their hierarchy and the cuts, and what they say together.

    Groups carry the numbers of the fit's groups that they match best. A group that the fit lacks
    gets a higher number, the same in every draw that has it. With moving groups, `probabilities`,
    `groups` and `draws` speak of each node in each `bin` where it has an edge.
    """

    def __init__(
        self, fit: Fit, best: Fit, draws: Draws, labels: Ragged, seed: int, complete: bool
    ) -> None:
        self._fit, self._best, self._draws, self._labels = fit, best, draws, labels
        self._seed, self._complete = seed, complete

    @property
    def _aligned(self) -> Codes:
        """Each node's group in each draw, by the number that it has across all draws."""
        return np.asarray(self._labels.values[self._labels.starts[:, None] + self._draws.groups])

    @property
    def fit(self) -> Fit:
        """The fit from which the chains started."""
        return self._fit

    @property
    def best(self) -> Fit:
        """The shortest description that any chain met, or `fit` itself if none was shorter."""
        return self._best

    @property
    def seed(self) -> int:
        """The seed that repeats these draws, drawn if none was given."""
        return self._seed

    @property
    def complete(self) -> bool:
        """False if a time limit or Ctrl-C left fewer draws than were asked for."""
        return self._complete

    @property
    def converged(self) -> bool:
        """Whether the chains agree: every R-hat in `diagnostics` is at most 1.1."""
        return bool(np.all(self.diagnostics["r_hat"].to_numpy() <= _MOST_R_HAT))

    @property
    def _items(self) -> pl.DataFrame:
        """What has a group in a draw."""
        nodes = self._fit.network._node_table
        return self._fit.memberships[*nodes.columns, "bin"] if self._fit.model.moving else nodes

    @cached_property
    def _shares(self) -> tuple[pl.DataFrame, pl.DataFrame]:
        aligned, nodes = self._aligned, self._items
        of_node = np.tile(np.arange(len(nodes), dtype=np.uint32), len(aligned))
        (node, group), count = tally([of_node, aligned.ravel()])
        table = nodes[node].with_columns(
            group=group.astype(np.int32), probability=count / len(aligned)
        )
        return table[np.lexsort((-count, node))], table[heaviest(node, count)]

    @property
    def probabilities(self) -> pl.DataFrame:
        """`node`, `group`, `probability`: every group that a node was in, likeliest first."""
        return self._shares[0].clone()

    @property
    def groups(self) -> pl.DataFrame:
        """`node`, `group`, `probability`: the likeliest group of each node."""
        return self._shares[1].clone()

    @property
    def n_groups(self) -> pl.DataFrame:
        """`n_groups`, `probability`: the distribution of the number of groups."""
        counts = self.traces.group_by("n_groups").agg(probability=pl.len() / len(self._draws))
        return counts.sort("n_groups")

    @property
    def change_points(self) -> pl.DataFrame:
        """`change_point`, the value or time, `probability`: where each change point may lie.

        Change points are numbered from 0 in the fit's order. The probabilities of one sum to the
        probability that it exists. Cuts beyond the fit's have a null number. With two ordered axes
        each has a column, null in the other's rows. Empty if no cuts were sampled.
        """
        coded, bins = self._fit.network._coded, self._fit._solution.bins
        tables = [
            change_point_table(coded, coded.axes[axis], bins[axis], cuts)
            for axis, cuts in self._draws.cuts.items()
        ]
        empty = pl.DataFrame(schema={"change_point": pl.Int32, "probability": pl.Float64})
        table = pl.concat([empty, *tables], how="diagonal")
        return table.select(pl.exclude("probability"), "probability")

    @property
    def traces(self) -> pl.DataFrame:
        """`chain`, `draw`, `description_length`, `n_groups` and `n_levels` of each draw.

        `n_change_points` is there too if cuts were sampled. Draws are numbered across chains.
        """
        draws = self._draws
        draw = np.arange(len(draws))
        counts = {"n_groups": self._labels.lengths, "n_levels": draws.n_levels}
        if draws.cuts:
            counts["n_change_points"] = np.sum([c.lengths for c in draws.cuts.values()], axis=0)
        chain = draw // (len(draws) // draws.n_chains)
        table = pl.DataFrame({"chain": chain, "draw": draw, "description_length": draws.lengths})
        return table.hstack([pl.Series(name, n, pl.Int32) for name, n in counts.items()])

    @cached_property
    def _diagnostics(self) -> pl.DataFrame:
        rows = []
        for column in self.traces.drop("chain", "draw", "n_levels"):
            trace = column.cast(pl.Float64).to_numpy().reshape(self._draws.n_chains, -1)
            rows.append((column.name, r_hat(trace), effective_size(trace)))
        return pl.DataFrame(rows, ["quantity", "r_hat", "effective_size"], orient="row")

    @property
    def diagnostics(self) -> pl.DataFrame:
        """`quantity`, `r_hat`, `effective_size`: do the chains agree, and what are they worth?

        R-hat is 1 where they agree. The effective size is the number of independent draws that
        would tell as much. Both are NaN with fewer than 4 draws to a chain.
        """
        return self._diagnostics.clone()

    @property
    def draws(self) -> pl.DataFrame:
        """`draw`, `node`, `group`: the group of every node in every draw."""
        aligned, nodes = self._aligned, self._items
        draw, node = np.divmod(np.arange(aligned.size), len(nodes))
        group = aligned.ravel().astype(np.int32)
        return pl.DataFrame({"draw": draw}).hstack(nodes[node]).with_columns(group=group)

    def draw(self, number: int) -> Fit:
        """Return one draw as a `Fit`, with its hierarchy and bins. It numbers its groups anew."""
        number = whole("number", number, 0, len(self._draws) - 1)
        network, model = self._fit.network, self._fit.model
        solution = self._draws.solution(number, self._fit._solution)
        return Fit(network, model, weigh(Problem.of(self._fit._tables.counting, model), solution))

    def _spread_over(self, most: int) -> list[Solution]:
        """At most this many draws, evenly spaced."""
        total, taken = len(self._draws), min(most, len(self._draws))
        numbers = ((2 * i + 1) * total // (2 * taken) for i in range(taken))
        return [self._draws.solution(number, self._fit._solution) for number in numbers]

    def __repr__(self) -> str:
        return of_posterior(self).text()

    def _repr_html_(self) -> str:
        return of_posterior(self).html()
