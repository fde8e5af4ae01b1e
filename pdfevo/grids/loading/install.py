"""Installing a published set, once every member of it is known to load."""

from pathlib import Path

from pdfevo.arguments import Progress
from pdfevo.files import PathLike
from pdfevo.formats.install import install_set
from pdfevo.grids.loading.lhapdf import check_members


def install(
    name: str,
    *,
    folder: PathLike | None = None,
    source: PathLike | None = None,
    overwrite: bool = False,
    timeout: float = 15.0,
    progress: Progress | None = None,
) -> Path:
    """Download an LHAPDF6 set, check every member, and put it where `load` finds it.

    Parameters
    ----------
    name : str
        The set's name in LHAPDF's list, such as "CT18NNLO".
    folder : str or path, optional
        Where sets are kept. The default is the first folder of ``LHAPDF_DATA_PATH``, or else
        lhapdf-management's data folder.
    source : str or path, optional
        A folder or a mirror's address that holds ``NAME.tar.gz``, or the archive itself. The
        default is lhapdf-management's: ``LHAPDF_CVMFSBASE``, then ``LHAPDF_URLBASE``.
    overwrite : bool, optional
        Replace a set that is there, once the new one has passed its checks.
    timeout : float, optional
        Give up after this many seconds in which nothing arrives.
    progress : callable, optional
        Called with (done, total): in bytes while downloading, then in members while checking.

    Returns
    -------
    Path
        The set's folder.
    """
    return install_set(
        name,
        lambda files: check_members(files, progress),
        folder=folder,
        source=source,
        overwrite=overwrite,
        timeout=timeout,
        progress=progress,
    )
