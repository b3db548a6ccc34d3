"""Draw the README's pictures from the shipped cases: python -m scripts.make_pictures"""

import tempfile
from pathlib import Path

import fereliab

ROOT = Path(__file__).resolve().parents[1]
FIGURES = {"blade_simulator": ["critical_point", "life_distribution"], "turbine_disc": ["part"]}

if __name__ == "__main__":
    for case, names in FIGURES.items():
        with tempfile.TemporaryDirectory() as folder:
            figures = fereliab.figures(
                fereliab.run(ROOT / "cases" / case, out=folder, report=False)
            )
        for name in names:
            figures[name].savefig(ROOT / "docs" / "pictures" / f"{case}_{name}.png", dpi=100)
