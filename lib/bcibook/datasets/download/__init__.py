"""Downloads that leave a whole, verified file or none. No result depends on this code: the checksums fix the data."""

from bcibook.errors import MissingDataError


class DownloadError(MissingDataError):
    """A download failed. The workflow tries it again on its next run."""
