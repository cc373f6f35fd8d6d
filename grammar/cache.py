"""Where work that can be done again is kept."""

import os
from pathlib import Path


def cache_folder() -> Path | None:
    """Never the shared temporary folder, where another user could plant a pickle."""
    try:
        folder = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "tariff"
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    except (OSError, RuntimeError):
        return None
    return folder
