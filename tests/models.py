"""The paper's model, which most tests of exact numbers and of single mechanisms are about."""

import layersbm as sbm


def paper(layers="independent", degree_corrected=True, overlapping=False, **fields):
    fields = {"priors": "exact", "repeats": "each"} | fields
    return sbm.Model(layers, degree_corrected, overlapping, **fields)


SIX = [
    paper(layers, degree_corrected=corrected)
    for layers in ("null", "covariates", "independent")
    for corrected in (True, False)
]
