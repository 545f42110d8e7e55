from functools import cache

import pytest

from cvtp_exact.audit import audit_case, bundled_case


@pytest.fixture(scope="session")
def paper():
    """The audit of a bundled case, by name."""
    return cache(lambda name: audit_case(bundled_case(name)))
