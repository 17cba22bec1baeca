import pytest
from driving import cloud, write


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def bodies(in_empty_folder):
    """Writes in.hdf5, with two types that have softening lengths of their own."""
    groups = {1: cloud(400), 4: cloud(200, seed=1)}
    for kind, group in groups.items():
        group["Softenings"] = 0.02 * kind + 0.05 * abs(group["Coordinates"][:, 0])
    write("in.hdf5", groups)
    return groups
