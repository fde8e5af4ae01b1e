"""Small LHAPDF6 sets with values in closed form, written without pdfevo."""

import tarfile

import numpy as np

PIDS = (-5, -4, -3, -2, -1, 1, 2, 3, 4, 5, 21)
X = (1e-4, 1e-3, 0.01, 0.05, 0.1, 0.2, 0.35, 0.5, 0.65, 0.8, 0.9, 1.0)
BLOCKS = ((1.0, 1.2, 1.5), (1.5, 2.0, 3.0, 4.5), (4.5, 10.0, 30.0, 100.0))
Z_MASS = 91.1876


def one_loop_alphas(q, at_z=0.13, masses=(1.5, 4.5)):
    """1/α_s is linear in ln Q², with the slope (33 - 2 nf) / 12π."""

    def rise(scale):
        return 27 * np.log(scale) - 2 * sum(np.log(np.maximum(scale / m, 1)) for m in masses)

    return 1 / (1 / at_z + (rise(np.asarray(q)) - rise(Z_MASS)) / (6 * np.pi))


def alphas_keys(at_z=0.13, masses=(1.5, 4.5)):
    scales = [1.0, 1.2, 1.5, 1.5, 2.0, 3.0, 4.5, 4.5, 10.0, 30.0, Z_MASS, 100.0, 1000.0]
    values = one_loop_alphas(scales, at_z, masses).tolist()
    return {"AlphaS_MZ": at_z, "AlphaS_Qs": scales, "AlphaS_Vals": values}


INFO = {
    "SetDesc": "A sample",
    "Format": "lhagrid1",
    "Flavors": list(PIDS),
    "OrderQCD": 0,
    "FlavorScheme": "variable",
    "NumFlavors": 5,
    "XMin": "1e-04",
    "QMax": 100,
    "MZ": Z_MASS,
    "MCharm": 1.5,
    "MBottom": 4.5,
    "MTop": 173,
    "AlphaS_Type": "ipol",
    **alphas_keys(),
}


def sample_xf(pid, x, q, member=0, block=0):
    """Linear in ln Q, with heavy quarks that rise from zero at 1.5 and 4.5 GeV."""
    mass = {4: 1.5, 5: 4.5}.get(abs(pid))
    growth = np.log(np.maximum(q / mass, 1)) if mass else 1 + np.log(q) / 4
    size = 1 if pid in (0, 21) else 0.1 + pid / 1000
    return (1 + member / 10) * size * growth * x**-0.2 * (1 - x) ** 4


def yaml_lines(keys):
    return "".join(f"{key}: {value}\n" for key, value in keys.items() if value is not None)


def member_text(member=0, *, x=X, blocks=BLOCKS, pids=PIDS, xf=sample_xf, header=None):
    text = yaml_lines({"PdfType": "central", "Format": "lhagrid1"} | (header or {})) + "---\n"
    for block, scales in enumerate(blocks):
        rows = [[f"{xf(p, a, q, member, block):.8e}" for p in pids] for a in x for q in scales]
        text += "".join(" ".join(map(str, row)) + "\n" for row in [x, scales, pids, *rows])
        text += "---\n"
    return text


def write_set(parent, name="Sample", *, members=1, info=None, headers=None, **options):
    """Write a set and return its folder. A key of `info` that is None is left out."""
    folder = parent / name
    folder.mkdir(parents=True, exist_ok=True)
    keys = INFO | {"NumMembers": members} | (info or {})
    (folder / f"{name}.info").write_text(yaml_lines(keys), encoding="utf-8")
    for member in range(members):
        text = member_text(member, header=(headers or {}).get(member), **options)
        (folder / f"{name}_{member:04d}.dat").write_text(text)
    return folder


def pack(folder, destination):
    """Archive a set's folder, with its files in falling order."""
    destination.mkdir(exist_ok=True)
    path = destination / f"{folder.name}.tar.gz"
    with tarfile.open(path, "w:gz") as tar:
        for file in sorted(folder.iterdir(), reverse=True):
            tar.add(file, f"{folder.name}/{file.name}")
    return path


def stored(grid):
    """All of a grid's values, flat."""
    return np.concatenate([block.xf.ravel() for block in grid.subgrids])
