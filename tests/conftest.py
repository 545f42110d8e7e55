"""Hypothesis runs seeded and quick. For a long, freshly seeded run: `--hypothesis-profile=long`."""

import signal

import pytest
from hypothesis import HealthCheck, settings

# No deadlines: a busy machine, or the search's first compilation, is not a failure.
_untimed = settings(deadline=None, database=None, suppress_health_check=[HealthCheck.too_slow])
settings.register_profile("quick", _untimed, max_examples=40, derandomize=True)
settings.register_profile("long", _untimed, max_examples=2000, derandomize=False, print_blob=True)
settings.load_profile("quick")


@pytest.fixture(autouse=True, scope="session")
def ctrl_c_as_on_a_terminal():
    """A run that a shell began in the background inherits an ignored SIGINT."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)
