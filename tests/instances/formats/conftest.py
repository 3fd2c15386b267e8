import re
import warnings

import pytest

import greenshop as gs


@pytest.fixture
def opened(tmp_path):
    """Load some content. There must be a warning just if `says` gives a pattern for it."""

    def load(content, says=None, name="shop.csv", **options):
        if content is not None:
            (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            shop = gs.load(tmp_path / name, **options)
        said = [str(it.message) for it in caught]
        assert len(said) == bool(says), said
        assert not says or re.search(says, said[0]), said
        return shop

    return load
