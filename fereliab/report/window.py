"""Showing a scene safely. Without OpenGL, VTK ends its process, so it draws in a child process."""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from fereliab.errors import FereliabError, InputError, collect_warnings, warn
from fereliab.report.view3d.view_data import open_view_data
from fereliab.report.view3d.views import chosen_view

_ADVICE = "On Debian or Ubuntu, install libegl1 and libgl1, or libosmesa6."
_SECONDS_TO_DRAW = 600


def view(
    source: Path,
    screenshot: Path | None,
    show: str | None,
    close_up: bool,
    whole: bool = False,
    **reading: Any,
) -> None:
    """Open a window or, given a ``screenshot``, write that without a display."""
    if screenshot and (screenshot.suffix.lower() != ".png" or not screenshot.parent.is_dir()):
        raise InputError(f"--screenshot {screenshot}: name a .png file in a folder that exists.")
    view_data = open_view_data(source, **reading)
    options = {"source": source, "show": view_data.choose(show), "close_up": close_up, **reading}
    if whole or close_up:  # What cannot be shown is refused here, and not in the child.
        chosen_view(view_data, options["show"], close_up, whole)
    options["whole"] = whole
    if screenshot is None:
        if sys.platform == "linux" and not {"DISPLAY", "WAYLAND_DISPLAY"} & os.environ.keys():
            raise FereliabError("There is no display. Use --screenshot FILE, or open report.html.")
        if not _in_child(options, None):
            raise FereliabError(f"The window needs OpenGL. {_ADVICE} Or use --screenshot FILE.")
        return
    with tempfile.TemporaryDirectory(prefix=".drawing-", dir=screenshot.parent) as folder:
        drawn = Path(folder, "view.png")
        if not _in_child(options, drawn):
            from fereliab.report.figures import part_figure

            part_figure(view_data, options["show"], close_up, whole).savefig(drawn, dpi=160)
            warn(f"There is no OpenGL, so the picture was drawn more simply. {_ADVICE}")
        drawn.replace(screenshot)


def _in_child(options: dict[str, Any], screenshot: Path | None) -> bool:
    """Whether it could draw."""
    try:
        ended = subprocess.run(
            [sys.executable, "-P", "-m", __name__],
            input=json.dumps([options, screenshot], default=str).encode(),
            capture_output=True,
            timeout=_SECONDS_TO_DRAW if screenshot else None,
        )
    except subprocess.TimeoutExpired:
        return False
    if ended.returncode == 1:
        reason = ended.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        warn(f"pyvista could not draw: {reason}")
    return ended.returncode == 0


def _draw() -> None:
    from fereliab.report.scene import scene

    options, screenshot = json.load(sys.stdin)
    with collect_warnings():  # The parent has met these already.
        plotter = scene(**options, off_screen=bool(screenshot))
    if screenshot:
        plotter.screenshot(screenshot)
    else:
        plotter.show()


if __name__ == "__main__":
    _draw()
