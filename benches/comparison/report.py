"""The results of one run as Markdown, and as a plot of time against edges."""

import statistics
from pathlib import Path

PEERS = {"graph-tool": "graph-tool 2.98", "infomap": "Infomap", "leiden": "Leiden"}


def markdown(header: list[str], rows: list[list[str]]) -> str:
    rule = ["---", *["--:"] * (len(header) - 1)]
    return "\n".join("| " + " | ".join(cells) + " |" for cells in [header, rule, *rows])


def speedup(result: dict) -> float:
    return result["graph-tool"]["seconds"] / result["seconds"]


def beside_graph_tool(results: dict[str, dict]) -> str:
    rows = []
    for name, ours in results.items():
        if ours["peer_best"] is None:
            continue
        worst, peer = max(ours["lengths"][:3]), ours.get("graph-tool")
        best = min(ours["peer_best"], peer["description_length"]) if peer else ours["peer_best"]
        rows.append(
            [
                name,
                f"{worst:,.1f}",
                f"{worst - best:+,.1f}",
                f"{ours['seconds']:.2f}",
                f"{peer['seconds']:.1f}" if peer else "",
                f"{speedup(ours):.0f}" if peer else "",
                f"{ours['megabytes']}",
                f"{peer['megabytes']}" if peer else "",
            ]
        )
    header = ["Case", "Σ, worst of 3 seeds", "Less graph-tool's best", "Seconds"]
    return markdown([*header, "graph-tool's", "Ratio", "MB", "graph-tool's"], rows)


def beside_the_truth(results: dict[str, dict]) -> str:
    rows = [
        [
            name,
            f"{max(ours['lengths']) - ours['planted_length']:+,.1f}",
            f"{min(ours['nmi']):.3f}",
            f"{ours['nmi_from_planted']:.3f}",
            f"{ours['seconds']:.2f}",
            f"{ours['megabytes']}",
            *(
                f"{ours[peer]['seconds']:.1f} s, {ours[peer]['nmi']:.2f}" if peer in ours else ""
                for peer in ("infomap", "leiden")
            ),
        ]
        for name, ours in results.items()
        if "nmi" in ours
    ]
    header = ["Case", "Σ less the planted groups'", "NMI", "NMI, started from them", "Seconds"]
    return markdown([*header, "MB", "Infomap, NMI", "Leiden, NMI"], rows)


def ratios(results: dict[str, dict]) -> str:
    rows = []
    if raced := [ours for ours in results.values() if "graph-tool" in ours]:
        mean = statistics.geometric_mean(map(speedup, raced))
        rows.append(
            [f"Times faster than graph-tool, geometric mean of {len(raced)}", f"{mean:.0f}"]
        )
        rows.append(["The same, least", f"{min(map(speedup, raced)):.1f}"])
        if large := [speedup(ours) for ours in raced if ours["edges"] >= 100_000]:
            rows.append(["The same, least from 100,000 edges up", f"{min(large):.0f}"])
    for larger, smaller in (
        ("planted-1m", "planted-100k"),
        ("planted-10k-100-layers", "planted-10k"),
        ("planted-10k-200-groups", "planted-10k"),
    ):
        a, b = (results.get(f"{network}, independent") for network in (larger, smaller))
        if a and b:
            rows.append([f"Time of {larger} over {smaller}", f"{a['seconds'] / b['seconds']:.1f}"])
    for name, ours in results.items():
        if len(lengths := ours["lengths"]) >= 10:
            rows.append([f"Spread of 10 seeds: {name}", f"{max(lengths) - min(lengths):.1f} nats"])
        if "one_thread_seconds" in ours:
            same = "the same result" if ours["same_on_one_thread"] else "ANOTHER RESULT"
            ratio = ours["one_thread_seconds"] / ours["seconds"]
            rows.append([f"One thread's time over all threads': {name}", f"{ratio:.2f}, {same}"])
        if ours["edges"] >= 1_000_000:
            share = ours["overhead_seconds"] / ours["seconds"]
            rows.append([f"`Network` and tables over the fit: {name}", f"{share:.1%}"])
        for effort, length, seconds in ours.get("efforts", ()):
            rows.append([f"`effort={effort}`: {name}", f"Σ {length:,.1f} in {seconds:.2f} s"])
    return markdown(["Measure", "Result"], rows)


def plot(results: dict[str, dict], path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(6.4, 4.2), layout="constrained")
    ax = figure.subplots()
    series = {"layersbm": [(ours["edges"], ours["seconds"]) for ours in results.values()]}
    for key, label in PEERS.items():
        series[label] = [(r["edges"], r[key]["seconds"]) for r in results.values() if key in r]
    styles = zip("os^D", ("#0072B2", "#D55E00", "#009E73", "#CC79A7"), strict=True)
    for (label, points), (marker, colour) in zip(series.items(), styles, strict=True):
        if points:
            ax.scatter(*zip(*points, strict=True), label=label, marker=marker, color=colour, s=26)
    ax.set(xscale="log", yscale="log", xlabel="Edges", ylabel="Seconds for one fit")
    ax.grid(color="0.9")
    ax.set_axisbelow(True)
    ax.spines[["top", "right"]].set_visible(False)
    ax.legend(frameon=True, framealpha=1, loc="upper left")
    figure.savefig(path, dpi=130)
