import pytest

from pyomo_pmsched.plant import PlantError, read_plant


@pytest.fixture
def folder(tmp_path):
    """Writes CSV tables, by default beside one sound machine."""

    def write(encoding="utf-8", **tables):
        for name, text in ({"machines": "name,capacity\npress,10"} | tables).items():
            (tmp_path / f"{name}.csv").write_bytes(text.encode(encoding))
        return tmp_path

    return write


@pytest.fixture
def faults():
    """The faults of a file, as they are printed."""

    def read(path):
        with pytest.raises(PlantError) as caught:
            read_plant(path)
        return [str(fault) for fault in caught.value.faults]

    return read
