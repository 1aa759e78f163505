"""Libraries keep caches and configuration in the home folder, which is often read-only in a container."""

import atexit
import os
import shutil
import tempfile
from pathlib import Path

# Snakemake and numba, Matplotlib, IPython and Jupyter, each with its usual place on Linux.
_FOLDERS = {
    "XDG_CACHE_HOME": ".cache",
    "MPLCONFIGDIR": ".config/matplotlib",
    "IPYTHONDIR": ".ipython",
    "JUPYTER_CONFIG_DIR": ".jupyter",
    "JUPYTER_DATA_DIR": ".local/share/jupyter",
}


def redirect_unwritable_caches() -> None:
    """Point each cache that cannot be written to at a temporary folder, unless the user has set its location."""
    home = Path(os.path.expanduser("~"))
    if lacking := [
        name for name, usual in _FOLDERS.items() if not (os.environ.get(name) or _is_writable(home / usual))
    ]:
        folder = tempfile.mkdtemp(prefix="bcibook-")
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
        for name in lacking:
            os.environ[name] = tempfile.mkdtemp(dir=folder)


def _is_writable(folder: Path) -> bool:
    """Whether the folder can be written to, or else made."""
    nearest = next(one for one in (folder, *folder.parents) if os.path.exists(one))
    return nearest.is_dir() and os.access(nearest, os.W_OK)
