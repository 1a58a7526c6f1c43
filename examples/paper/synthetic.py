"""The paper's experiments on generated networks."""

from __future__ import annotations

import itertools

import layersbm as sbm
import polars as pl
from matplotlib import pyplot as plt
from study import PRIORS, Study, best_of


def hidden_groups(study: Study) -> None:
    """Fig. 2: the collapsed graph is random, and the layers hold four groups."""
    truth = sbm.generate.hidden_groups(seed=study.seed)
    ranking = study.rank(truth.network)
    study.say(f"NMI with the planted groups: {sbm.compare(ranking.best, truth).nmi:.2f}.")
    figure, panels = plt.subplots(1, 3, figsize=(7, 2.6), layout="constrained")
    sbm.plot.hierarchy(best_of(ranking, "null"), ax=panels[0])
    panels[0].set_title("collapsed", fontsize="small", pad=3)
    for layer in (0, 1):
        sbm.plot.hierarchy(ranking.best, bins=layer, ax=panels[layer + 1])
    study.save(figure)


def meaningless_layers(study: Study) -> None:
    """Fig. 3: two groups, whose edges are dealt into C layers at random."""
    nodes, edges = 10_000, 70_000
    mixings, counts = (0.6, 0.65, 0.7, 0.75, 0.8, 0.9, 1.0), (1, 1_000, 10_000, edges)
    rows = []
    for c, layers in itertools.product(mixings, counts):
        truth = sbm.generate.planted(
            nodes=nodes,
            edges=edges,
            groups=2,
            layers=["assortative"] * layers,
            signal=2 * c - 1,  # Half of the other edges fall within a group by chance.
            seed=study.seed,
        )
        for kind in ("independent", "covariates"):
            model = sbm.Model(
                kind, degree_corrected=False, nested=False, priors="exact", repeats="each"
            )
            fit = sbm.fit(truth.network, model, n_groups=2, **study.search)
            planted = sbm.score(truth.network, truth.groups, model)
            missed = planted.description_length < fit.description_length - 1
            rows.append((kind, layers, c, round(sbm.compare(fit, truth).nmi, 2), missed))
    table = pl.DataFrame(rows, ["model", "layers", "c", "nmi", "missed"], orient="row")
    wide = table.with_columns(pl.col("nmi").cast(pl.String))
    study.show(wide.pivot("c", index=["model", "layers"], values="nmi").sort("model").to_dicts())
    missed = table.filter("missed").select("model", "layers", "c").rows()
    study.say(f"Fits that the planted groups would have beaten: {missed or 'none'}.")
    figure, panels = plt.subplots(1, 2, figsize=(7, 2.8), sharey=True, layout="constrained")
    for ax, ((kind,), of_model) in zip(
        panels, table.group_by("model", maintain_order=True), strict=True
    ):
        for layers, marker, color in zip(counts, "os^D", _shades(len(counts)), strict=True):
            curve = of_model.filter(layers=layers)
            ax.plot(curve["c"], curve["nmi"], marker=marker, ms=4, c=color, label=f"{layers:,}")
        ax.axvline(0.5 + 0.5 / (2 * edges / nodes) ** 0.5, color="grey", linestyle=":")
        ax.set(title=kind, xlabel="share of edges within groups, c")
    panels[0].set_ylabel("NMI with the planted groups")
    figure.legend(*ax.get_legend_handles_labels(), title="layers", loc="outside right upper")
    study.save(figure)


def _shades(how_many: int) -> list[tuple[float, ...]]:
    return [plt.get_cmap("viridis")(0.85 * i / (how_many - 1)) for i in range(how_many)]


def overlap_evidence(study: Study) -> None:
    """Fig. 6: three ways to describe four random layers that share some of their nodes."""
    rows = [
        {"priors": priors, "μ": mu, **_nats_per_edge(mu, priors, study.seed)}
        for priors in PRIORS
        for mu in (0.01, 0.03, 0.1, 0.2, 0.3, 0.4, 0.6, 0.8, 1.0)
    ]
    study.show({k: v if k == "priors" else f"{v:.3f}" for k, v in row.items()} for row in rows)
    table = pl.DataFrame(rows).filter(priors="exact")
    figure, panels = plt.subplots(1, 2, figsize=(7, 3), sharey=True, layout="constrained")
    for ax, data in zip(panels, ("collapsed", "with layers"), strict=True):
        curves = [name for name in table.columns if name.startswith(data)]
        for name, marker, color in zip(curves, "os^", _shades(3), strict=False):
            label = name.partition(": ")[2]
            ax.plot(table["μ"], table[name], marker=marker, ms=4, c=color, label=label)
        ax.set(title=data, xlabel="overlap, μ")
    panels[0].set_ylabel("nats per edge")
    figure.legend(*ax.get_legend_handles_labels(), ncols=3, loc="outside lower center")
    study.save(figure)


def _nats_per_edge(mu: float, priors: str, seed: int) -> dict[str, float]:
    """As in the paper, the planted descriptions are weighed, and nothing is searched."""
    truth = sbm.generate.overlapping_layers(overlap=mu, seed=seed)
    mixtures = truth.groups.group_by("node").agg(group=(2 ** pl.col("group")).sum())
    collapsed = sbm.Network(truth.edges.drop("layer"), nodes=truth.network.nodes)

    def model(layers: str, overlapping: bool = False) -> sbm.Model:
        return sbm.Model(layers, False, overlapping, nested=False, priors=priors, repeats="each")

    fits = {}
    for data, network in (("collapsed", collapsed), ("with layers", truth.network)):
        overlapping = sbm.score(network, truth.groups, model("null", True), ends=truth.ends)
        fits[f"{data}: 4 overlapping groups"] = overlapping
        fits[f"{data}: a group per mixture"] = sbm.score(network, mixtures, model("null"))
    together = mixtures.with_columns(group=0)
    fits["with layers: 1 group, 4 layers"] = sbm.score(
        truth.network, together, model("independent")
    )
    return {name: fit.description_length / fit.network.n_edges for name, fit in fits.items()}
