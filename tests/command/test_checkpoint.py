import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest
from driving import reactio, read, refusal

RUN = "run in.hdf5 --softening file --dt 0.125 --levels 2"
CHECKPOINT = "sim/checkpoint.hdf5"
FIELDS = [
    "ParticleIDs",
    "Masses",
    "Coordinates",
    "Velocities",
    "Acceleration",
    "Potential",
    "Softenings",
    "AccelerationGrowth",
]


def words(value):
    if isinstance(value, str | bytes):
        return list(value.encode() if isinstance(value, str) else value)
    return np.atleast_1d(value).view("u8").tolist()


def splitmix_chain(values):
    state = 0
    for word in values:
        state = ((state ^ word) + 0x9E3779B97F4A7C15) % 2**64
        state = (state ^ state >> 30) * 0xBF58476D1CE4E5B9 % 2**64
        state = (state ^ state >> 27) * 0x94D049BB133111EB % 2**64
        state ^= state >> 31
    return state


def test_the_checksum_follows_from_the_file_alone(bodies):
    assert splitmix_chain([0]) == 0xE220A8397B1DCDAF  # The generator's first number for seed 0.
    reactio(f"{RUN} -o sim --until 0.25", ranks=3)
    with h5py.File(CHECKPOINT) as file:
        attributes = dict(file["Reactio"].attrs)
        header = words(file["Header"].attrs["Time"])
        for name in sorted(
            attributes.keys() - {"checksum", "FormatVersion", "GravitationalConstant"}
        ):
            header += words(name) + words(attributes[name])
        total = splitmix_chain(header)
        for kind in bodies:
            for body in zip(*(file[f"PartType{kind}/{f}"][...] for f in FIELDS), strict=True):
                total += splitmix_chain([kind, *(word for value in body for word in words(value))])
    assert attributes["checkpoint_version"] == 2
    assert words(attributes["checksum"]) == words(f"{total % 2**64:016x}")


def flip_a_bit_of(field):
    def damage(file):
        dataset = file[f"PartType4/{field}"]
        values = dataset[...]
        values.view("u8").flat[-1] ^= 1
        dataset[...] = values

    return damage


def set_attribute(group, name, value):
    return lambda file: file[group].attrs.modify(name, value)


def zero_a_range(file):
    file["PartType1/Velocities"][100:270] = 0


def test_a_damaged_checkpoint_is_refused_and_nothing_is_lost(bodies):
    reactio(f"{RUN} -o sim --until 0.25")
    shutil.copy(CHECKPOINT, "sound.hdf5")
    for damage in [
        *map(flip_a_bit_of, FIELDS),
        zero_a_range,
        set_attribute("Header", "Time", 0.125),
        set_attribute("Reactio", "rows", 1),
        set_attribute("Reactio", "checkpoint_version", 1),
    ]:
        shutil.copy("sound.hdf5", CHECKPOINT)
        with h5py.File(CHECKPOINT, "r+") as file:
            damage(file)
        before = {path: path.read_bytes() for path in Path("sim").iterdir()}
        ranks = 3 if damage is zero_a_range else 1
        assert "is damaged" in refusal("run --resume sim --until 1", ranks=ranks)
        assert {path: path.read_bytes() for path in Path("sim").iterdir()} == before


@pytest.mark.parametrize("version", [1, 2])
def test_only_version_1_resumes_without_a_checksum(bodies, version):
    reactio(f"{RUN} -o sim --until 0.25")
    with h5py.File(CHECKPOINT, "r+") as file:
        del file["Reactio"].attrs["checksum"]
        file["Reactio"].attrs["checkpoint_version"] = version
    if version == 2:
        assert "checksum" in refusal("run --resume sim")
        return
    reactio("run --resume sim --until 0.5")
    reactio(f"{RUN} -o unbroken --until 0.5")
    ends = (read(f"{run}/checkpoint.hdf5", "Velocities") for run in ("sim", "unbroken"))
    np.testing.assert_array_equal(*ends)
    with h5py.File(CHECKPOINT) as file:
        assert file["Reactio"].attrs["checkpoint_version"] == 2
