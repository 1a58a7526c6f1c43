"""Sample the posterior from a saved fit: how sure are its groups and change points?"""

import argparse
from functools import partial
from pathlib import Path
from typing import Any

from layersbm.base.files import as_path, check_writable, written_together
from layersbm.cli import places, running
from layersbm.cli.output import write_table
from layersbm.cli.searching import group_range
from layersbm.posterior.result import Posterior
from layersbm.posterior.sampling import sample
from layersbm.result.fit import Fit
from layersbm.result.ranking import best_of
from layersbm.storage.saving import SUFFIX, load

_OPTIONS = ("draws", "chains", "thin", "burn_in", "n_groups", "hold_bins", "max_bins")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_fit_and_chains(parser)
    parser.add_argument_group("the result").add_argument(
        "--out",
        metavar="DIR",
        help=f"write the tables here (posterior_groups.csv, ...), and best{SUFFIX} if there is a "
        "better fit",
    )


def add_fit_and_chains(parser: argparse.ArgumentParser) -> None:
    """Add the arguments that `predict` has too."""
    parser.add_argument("fit", metavar="FIT", help=f"a saved fit or ranking, such as fit{SUFFIX}")
    group = parser.add_argument_group("the chains")
    for flag, about in (
        ("--draws", "draws kept from each chain (default: 250)"),
        ("--chains", "(default: 4)"),
        ("--thin", "sweeps from one draw to the next (default: 10, or 1 for moving groups)"),
        ("--burn-in", "draws dropped first (default: half of --draws)"),
        ("--max-bins", "per axis (default: 200)"),
    ):
        group.add_argument(flag, type=int, metavar="N", help=about)
    group.add_argument(
        "--n-groups", type=group_range, metavar="N", help="a number, or LOW,HIGH (default: any)"
    )
    group.add_argument(
        "--hold-bins", action="store_true", default=None, help="keep the fit's change points"
    )
    running.add_arguments(parser)


def fit_from(args: argparse.Namespace) -> Fit:
    return best_of(load(args.fit))


def options_from(args: argparse.Namespace) -> dict[str, Any]:
    """The options of the chains that were given."""
    return {name: value for name in _OPTIONS if (value := getattr(args, name)) is not None}


def sampler(fit: Fit, args: argparse.Namespace) -> partial[Posterior]:
    return partial(sample, fit, **options_from(args), **running.options_from(args))


def run(args: argparse.Namespace) -> None:
    fit = fit_from(args)
    folder = None if args.out is None else as_path("--out", args.out)
    outdated: list[Path] = []
    if folder is not None:
        written = [folder / name for name in places.OF_POSTERIOR]
        places.check_ours(written)
        places.check_replaceable([("--out", path) for path in written])
        check_writable(folder)
        spared = [("FIT", as_path("FIT", args.fit))]
        outdated += places.earlier_results(folder, places.OF_POSTERIOR, spared)
    running.deliver(sampler(fit, args), partial(_hand_over, folder, outdated))


def _hand_over(folder: Path | None, outdated: list[Path], posterior: Posterior) -> None:
    try:
        if folder is not None:
            with written_together(folder, outdated):
                _write(folder, posterior)
    finally:
        print(posterior)


def _write(folder: Path, posterior: Posterior) -> None:
    if posterior.best is not posterior.fit:
        posterior.best.save(folder / f"best{SUFFIX}")
    # The prefix lets them share a folder with the tables of the fit.
    for name in places.POSTERIOR_TABLES:
        write_table(getattr(posterior, name), folder / f"posterior_{name}.csv")
