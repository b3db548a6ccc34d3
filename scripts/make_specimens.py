"""Write the blade case's synthetic S-N table: python -m scripts.make_specimens

Lou, Wen, Wu and Zhang (2018) tested Ti2AlNb at these four stresses but did not publish the lives.
The curve here is invented, to give lives of the order of their blade tests.
"""

from pathlib import Path

import numpy as np

TARGET = Path(__file__).resolve().parents[1] / "cases" / "blade_simulator" / "specimens.csv"
ULTIMATE_STRENGTH = 1212.592
STD_BY_SHARE_OF_ULTIMATE = {0.8: 0.12, 0.7: 0.14, 0.6: 0.16, 0.5: 0.19}
TESTS_PER_LEVEL = 10


def median_lg_life(amplitude: float) -> float:
    return 10.2 - 2.3 * np.log10(amplitude - 380)


def specimen_table(seed: int = 2018) -> str:
    rng = np.random.default_rng(seed)
    lines = [
        "# SYNTHETIC lives for illustration only: not Ti2AlNb data. See scripts/make_specimens.py",
        "stress_amplitude_mpa,R,cycles",
    ]
    for share, std in STD_BY_SHARE_OF_ULTIMATE.items():
        amplitude = share * ULTIMATE_STRENGTH
        lives = 10 ** rng.normal(median_lg_life(amplitude), std, TESTS_PER_LEVEL)
        lines += [f"{amplitude:.1f},-1,{life:.0f}" for life in lives]
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    TARGET.parent.mkdir(parents=True, exist_ok=True)
    TARGET.write_text(specimen_table(), encoding="utf-8", newline="\n")
