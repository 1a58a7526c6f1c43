"""Every option that takes a table converts it as the edges are converted."""

import json
import subprocess
import sys
import zipfile

import layersbm as sbm
from layersbm.storage.archive import pack

WITHOUT_PYARROW = """
import sys
from importlib.machinery import PathFinder
find = PathFinder.find_spec
PathFinder.find_spec = lambda name, *rest: None if name == "pyarrow" else find(name, *rest)
import layersbm as sbm, pandas as pd
table = pd.DataFrame({"source": list("abca"), "target": list("bcab"), "day": list("xxyy")})
fit = sbm.fit(table, effort=0.01)
assert sbm.predict.edges(fit, table).height == 4
assert list(sbm.fit_many(table, by="day", effort=0.01).fits) == ["x", "y"]
ends = table.assign(source_group="p", target_group="q")
assert sbm.score(table, None, sbm.Model(overlapping=True), ends=ends).n_groups == 2
"""


def test_pandas_needs_no_pyarrow():
    subprocess.run([sys.executable, "-c", WITHOUT_PYARROW], check=True)


def test_a_file_that_lacks_a_later_term_opens(tmp_path):
    fit = sbm.score({"source": [0, 1], "target": [1, 2]}, {0: 0, 1: 0, 2: 1})
    fit.save(path := tmp_path / "fit.layersbm")
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    manifest = json.loads(members.pop("manifest.json"))
    del manifest["fits"][0]["terms"]["membership"]
    path.write_bytes(pack(manifest, members))
    assert sbm.load(path).terms == fit.terms
