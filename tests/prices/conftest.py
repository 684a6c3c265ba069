import pytest

from pyomo_pmsched.prices import read_prices


@pytest.fixture
def read(tmp_path):
    """Read lines of text as a price file."""

    def read_lines(*lines, encoding="utf-8", reader=read_prices, **options):
        path = tmp_path / "export.csv"
        path.write_bytes("\n".join(lines).encode(encoding))
        return reader(path, **options)

    return read_lines
