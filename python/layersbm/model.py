"""The choice of objective."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal, get_args

from layersbm.base.checks import checks_keywords, flag, one_of
from layersbm.errors import InputError

Layers = Literal["independent", "covariates", "null"]
Priors = Literal["auto", "conditional", "exact", "smooth", "paper"]
Repeats = Literal["auto", "each", "once", "runs", "onsets"]


@dataclass(frozen=True)
class Model:
    """A block model. It fixes the description length that a fit minimises.

    Attributes:
        layers: How the layers enter. `"independent"`: each is a network of its own over the same
            groups, so a node may be busy in one and idle in another. `"covariates"`: there is one
            network, and an edge's layer depends on the groups at its ends. `"null"`: the layers
            have nothing to do with the groups. Given who is active, the first two are the same.
        degree_corrected: Whether the nodes of a group may differ in degree.
        overlapping: Whether a node may be in several groups; each end of each edge then has one.
        nested: Whether groups are grouped in turn, which lets a fit resolve many more of them.
        priors: `"conditional"` takes as given how busy each node is, and when, so that groups and
            bins explain only who links to whom. `"exact"` is the paper's model, with what the paper
            approximates counted exactly; `"paper"` follows it as printed. `"smooth"` is `"exact"`
            with a cheaper prior for degrees, and only these two compare with each other. `"auto"`
            takes `"conditional"`; with overlap `"exact"`, and without degree correction `"smooth"`.
        repeats: Which records count as evidence. `"auto"`: the fresh ones, and not those that echo
            others, such as repeats, returned ties and closed triangles. `"each"`: every record.
            `"once"`: one for each pair of nodes. `"runs"`: a pair that lasts through consecutive
            layers counts once, where it begins. `"onsets"`: the fresh ones, each dated where its
            tie begins; `"auto"` takes this for moving groups if ties last. Only fits that count
            alike can be compared.
        moving: Whether a node may change its group from one bin to the next. The bins follow a
            time, a value or the order of the labels, and each is a network of its own.
        assortative: Whether the groups are communities only: each links within itself at a rate of
            its own, and all link to each other alike. It is flat, and given who is active.
    """

    layers: Layers = "independent"
    degree_corrected: bool = True
    overlapping: bool = False
    nested: bool = True
    priors: Priors = "auto"
    repeats: Repeats = "auto"
    moving: bool = False
    assortative: bool = False

    def __post_init__(self) -> None:
        one_of("layers", self.layers, get_args(Layers))
        one_of("priors", self.priors, get_args(Priors))
        one_of("repeats", self.repeats, get_args(Repeats))
        for name in ("degree_corrected", "overlapping", "nested", "moving", "assortative"):
            object.__setattr__(self, name, flag(name, getattr(self, name)))
        if self.moving and (reason := _against_moving(self)):
            raise InputError(f"Groups cannot be moving {reason}.")
        if self.assortative and not (
            self.priors in ("auto", "conditional") and _may_be_conditional(self)
        ):
            raise InputError(
                "Assortative groups take each node's degree as given, so they need degree "
                "correction and priors='conditional', and cannot overlap or be ranked beside "
                "models that do."
            )
        if self.priors == "conditional" and not _may_be_conditional(self):
            raise InputError(
                "priors='conditional' takes each node's degree as given, so it needs degree "
                "correction and groups that do not overlap. Leave priors at 'auto'."
            )


def _may_be_conditional(model: Model) -> bool:
    return model.degree_corrected and not model.overlapping


def _against_moving(model: Model) -> str:
    if model.layers != "independent":
        return (
            f"under layers={model.layers!r}, which has one network for all bins: a node's group "
            "in a bin needs that bin to be a network of its own. Leave layers at 'independent'"
        )
    if model.overlapping:
        return "and overlapping: a moving node has one group in each bin. Choose one of the two"
    if model.priors == "paper":
        return "under priors='paper', since the paper has no such model. Leave it at 'auto'"
    return ""


Model.__init__ = checks_keywords(Model.__init__)  # type: ignore[method-assign]


DEFAULT_MODEL = Model()


def with_priors(models: Sequence[Model]) -> list[Model]:
    """The models with `priors="auto"` decided, alike for all so that their lengths compare."""
    is_open = all(_may_be_conditional(m) and m.priors in ("auto", "conditional") for m in models)
    # Under the smooth prior a group for each mixture is so cheap that overlap would never show.
    others: Priors = "exact" if any(model.overlapping for model in models) else "smooth"
    priors = "conditional" if is_open else others
    flattened = (replace(model, nested=False) if model.assortative else model for model in models)
    return [replace(m, priors=priors) if m.priors == "auto" else m for m in flattened]


def as_model(given: object) -> Model:
    if isinstance(given, Model):
        return given
    layers = given if isinstance(given, str) and given in get_args(Layers) else "covariates"
    raise InputError(f"Expected a model such as Model({layers!r}), not {given!r}.")


def pays_membership(model: Model) -> bool:
    """Whether it has the term that says in which bins each node has an edge."""
    if model.priors == "conditional":
        return False
    return model.moving or (model.layers == "independent" and not model.degree_corrected)


def keeps_types(model: Model) -> bool:
    """Whether no group holds nodes of two types. The other models leave the types aside."""
    return not (model.overlapping or model.moving or model.assortative)


def may_share_degrees(model: Model) -> bool:
    """Whether independent layers may tell each degree once for all bins, if that is shorter."""
    is_smooth = model.degree_corrected and model.priors == "smooth"
    return model.layers == "independent" and is_smooth and not model.moving


def has_states(model: Model) -> bool:
    """Whether its bins may share a pattern."""
    return model.priors == "conditional" and not model.moving


def in_words(model: Model) -> str:
    """Name a model by its kind of layers and by where it departs from the defaults."""
    kind = {
        "independent": "independent layers",
        "covariates": "layers as edge covariates",
        "null": "null model",
    }
    parts = ["moving groups" if model.moving else kind[model.layers]]
    if model.priors == "conditional":
        parts.append("given who is active")
    else:
        parts.append("degree-corrected" if model.degree_corrected else "no degree correction")
    parts += ["overlapping"] * model.overlapping
    parts += ["assortative"] if model.assortative else ["flat"] * (not model.nested)
    parts += ["the paper's priors"] * (model.priors == "paper")
    parts += ["smooth prior"] * (model.priors == "smooth" and model.degree_corrected)
    parts += ["each pair once"] * (model.repeats == "once")
    parts += ["each run of a pair once"] * (model.repeats == "runs")
    return ", ".join(parts)
