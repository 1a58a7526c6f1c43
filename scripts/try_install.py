"""Install a wheel, a source distribution or a git URL into a clean environment, and run it.

python scripts/try_install.py dist/layersbm-*.whl
python scripts/try_install.py "git+file://$PWD"
"""

import os
import subprocess
import sys
import tempfile
import venv
from pathlib import Path

GENERATE = "import layersbm; layersbm.generate.hidden_groups(seed=1).edges.write_csv('edges.csv')"
RELOAD = "import layersbm; assert layersbm.load('out/ranking.layersbm').best.n_groups == 4"


def try_install(package, folder):
    venv.create(folder / "env", with_pip=True)
    programs = folder / "env" / ("Scripts" if os.name == "nt" else "bin")
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    if package.endswith(".whl"):
        # A wheel must need no compiler.
        environment["PATH"] = str(programs)

    def run(program, *arguments):
        subprocess.run([programs / program, *arguments], cwd=folder, env=environment, check=True)

    run("python", "-m", "pip", "install", "--quiet", "--disable-pip-version-check", package)
    run("python", "-c", GENERATE)
    run("layersbm", "select", "edges.csv", "--seed", "1", "--out", "out")
    run("python", "-c", RELOAD)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    given = Path(sys.argv[1])
    with tempfile.TemporaryDirectory() as folder:
        try_install(str(given.resolve()) if given.exists() else sys.argv[1], Path(folder))
