"""The notes that belong under a figure, so that what is assumed is said wherever it shows."""

from typing import Any


def section_notes(data: dict[str, Any], *sections: str) -> list[str]:
    """What the case says of these sections. That of the model includes an assumed shape."""
    notes = [data.get("assumed_geometry")] if "model" in sections else []
    for name in sections:
        entry = data["case"].get(name, {})
        notes += [table.get("note") for table in (entry if isinstance(entry, list) else [entry])]
    return list(dict.fromkeys(filter(None, notes)))
