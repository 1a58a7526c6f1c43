"""The choice of objective."""

from dataclasses import asdict, dataclass
from typing import Any, Literal, get_args

from layersbm.base.checks import checks_keywords, flag, one_of
from layersbm.errors import InputError

Layers = Literal["independent", "covariates", "null"]
Priors = Literal["exact", "smooth", "paper"]
Repeats = Literal["each", "once", "runs", "auto"]


@dataclass(frozen=True)
class Model:
    """A block model. It fixes the description length that a fit minimises.

    Attributes:
        layers: How the layers enter. `"independent"`: each is a network of its own over the same
            groups, so a node may be busy in one and idle in another. `"covariates"`: there is one
            network, and an edge's layer depends on the groups at its ends. `"null"`: the layers
            have nothing to do with the groups.
        degree_corrected: Whether the nodes of a group may differ in degree.
        overlapping: Whether a node may be in several groups; each end of each edge then has one.
        nested: Whether groups are grouped in turn, which lets a fit resolve many more of them.
        priors: `"exact"` counts what the paper approximates; `"paper"` follows it as printed, and
            does not compare with the others. `"smooth"` is `"exact"` with a cheaper prior for
            degrees, which keeps busy and quiet nodes from getting groups of their own.
        repeats: How the records of one pair of nodes count. `"each"`: every one is fresh evidence.
            `"once"`: one of them stands for the pair, which suits contacts, messages and counts,
            where the same pairs meet again and again. `"runs"`: a pair that lasts through
            consecutive layers counts once, where it begins, which suits snapshots. `"auto"`
            chooses from the data, as does every call that names no model; it takes `"runs"` only
            for moving groups. Only fits that count alike can be compared.
        moving: Whether a node may change its group from one bin to the next. The bins follow a
            time, a value or the sorted labels, and each is a network of its own.
    """

    layers: Layers = "independent"
    degree_corrected: bool = True
    overlapping: bool = False
    nested: bool = True
    priors: Priors = "exact"
    repeats: Repeats = "each"
    moving: bool = False

    def __post_init__(self) -> None:
        one_of("layers", self.layers, get_args(Layers))
        one_of("priors", self.priors, get_args(Priors))
        one_of("repeats", self.repeats, get_args(Repeats))
        for name in ("degree_corrected", "overlapping", "nested", "moving"):
            object.__setattr__(self, name, flag(name, getattr(self, name)))
        if self.moving and (reason := _against_moving(self)):
            raise InputError(f"Groups cannot be moving {reason}.")


def _against_moving(model: Model) -> str:
    if model.layers != "independent":
        return (
            f"under layers={model.layers!r}, which has one network for all bins: a node's group "
            "in a bin needs that bin to be a network of its own. Leave layers at 'independent'"
        )
    if model.overlapping:
        return "and overlapping: a moving node has one group in each bin. Choose one of the two"
    if model.priors == "paper":
        return "under priors='paper', since the paper has no such model. Take 'exact' or 'smooth'"
    return ""


Model.__init__ = checks_keywords(Model.__init__)  # type: ignore[method-assign]


class DefaultModel(Model):
    """The model of a call that names none. Smooth with weights, or repeats set aside."""


DEFAULT_MODEL = DefaultModel(repeats="auto")


def as_model(given: object) -> Model:
    if isinstance(given, Model):
        return given
    layers = given if isinstance(given, str) and given in get_args(Layers) else "covariates"
    raise InputError(f"Expected a model such as Model({layers!r}), not {given!r}.")


def stored_fields(model: Model) -> dict[str, Any]:
    """Its fields for a file or a digest. Those that 0.1.0 lacks stand only where they are used."""
    fields = asdict(model)
    if model.repeats == "each":
        del fields["repeats"]
    if not model.moving:
        del fields["moving"]
    return fields


def pays_membership(model: Model) -> bool:
    """Whether it has the term that says in which bins each node has an edge."""
    return model.moving or (model.layers == "independent" and not model.degree_corrected)


def keeps_types(model: Model) -> bool:
    """Whether no group holds nodes of two types. The other models leave the types aside."""
    return not (model.overlapping or model.moving)


def may_share_degrees(model: Model) -> bool:
    """Whether independent layers may tell each degree once for all bins, if that is shorter."""
    is_smooth = model.degree_corrected and model.priors == "smooth"
    return model.layers == "independent" and is_smooth and not model.moving


def in_words(model: Model) -> str:
    """Name a model by its kind of layers and by where it departs from the defaults."""
    kind = {
        "independent": "independent layers",
        "covariates": "layers as edge covariates",
        "null": "null model",
    }
    parts = ["moving groups" if model.moving else kind[model.layers]]
    parts.append("degree-corrected" if model.degree_corrected else "no degree correction")
    parts += ["overlapping"] * model.overlapping
    parts += ["flat"] * (not model.nested)
    parts += ["the paper's priors"] * (model.priors == "paper")
    parts += ["smooth prior"] * (model.priors == "smooth" and model.degree_corrected)
    parts += ["each pair once"] * (model.repeats == "once")
    parts += ["each run of a pair once"] * (model.repeats == "runs")
    return ", ".join(parts)
