"""The root of a tree, its splits, and the limits of a step, on trees written out in full."""

import gzip
import os
import threading
from fractions import Fraction

import pytest

from cvtp_exact.errors import InputError
from cvtp_exact.model import Problem
from cvtp_exact.proof import (
    Certificate,
    Close,
    Part,
    Potentials,
    Rejected,
    Shares,
    Shift,
    Split,
    Units,
    dump_certificate,
    read_certificate,
    shares,
    storage,
)
from cvtp_exact.proof.tree import _halves, refute

UP_TO_9 = [{"min": 0, "max": 9}]
BY_COST = Potentials([1], [0], [0])
BY_SHARES = Shares([1], [], [], [])
CERTIFICATE = Certificate("cost", (Part(None, None, [Close()]),))


def refutes(problem, cutoff, *steps, faster_than=None):
    try:
        refute([Units(problem, faster_than, grid=1)], [cutoff], steps)
    except Rejected:
        return False
    return True


def test_the_root_knows_the_lower_bounds():
    problem = Problem(UP_TO_9, UP_TO_9, 1, lower=3, time=5)
    assert [refutes(problem, cutoff, BY_COST, Close()) for cutoff in (2, 3)] == [True, False]
    assert [refutes(problem, None, Close(), faster_than=t) for t in (5, 6)] == [True, False]


@pytest.mark.parametrize(("at", "accepted"), [(1, True), (2, True), (3, False)])
def test_a_split_below_the_least_quantity_has_an_empty_first_half(at, accepted):
    problem = Problem(UP_TO_9, UP_TO_9, 1, lower=3)
    assert refutes(problem, 2, Split(0, 0, at), Close(), BY_COST, Close()) == accepted


@pytest.mark.parametrize(("at", "accepted"), [(8, False), (9, True)])
def test_a_split_at_the_greatest_quantity_has_an_empty_second_half(at, accepted):
    problem = Problem(UP_TO_9, UP_TO_9, 1, lower=3)
    assert refutes(problem, 2, Split(0, 0, at), BY_COST, Close(), Close()) == accepted


def test_a_split_of_quantities_with_gaps_counts_those_that_are_left():
    halves = _halves(Units(Problem(UP_TO_9, UP_TO_9)), {(0, 0): [0, 4, 6]}, Split(0, 0, 3))
    assert halves == [{(0, 0): [4, 6]}, {(0, 0): [0]}]


def test_a_range_past_64_bits_can_be_split():
    vast = [{"min": 0, "max": 10**30}]
    steps = [Split(0, 0, 10**25), BY_COST, Close(), BY_COST, Close()]
    assert refutes(Problem(vast, vast, 1), -1, *steps)


def test_a_closed_case_splits_into_two_closed_ones():
    problem = Problem(UP_TO_9, UP_TO_9, 1)
    assert refutes(problem, -1, BY_COST, Split(0, 0, 4), Close(), Close())
    assert not refutes(problem, -1, BY_COST, Split(-1, 0, 4), Close(), Close())
    assert not refutes(problem, Fraction(-1, 2), BY_COST, Close())


@pytest.mark.parametrize(("change", "accepted"), [(-1, True), (-2, False)])
def test_a_shift_closes_its_case_only_if_it_is_valid(change, accepted):
    empty, rest = [Split(0, 0, 0), BY_COST, Close()], [Split(0, None, 0), BY_COST, Close()]
    rest += [Split(None, 0, 0), BY_COST, Close(), Shift([0], [change]), Close()]
    assert refutes(Problem(UP_TO_9, UP_TO_9, 1), -1, *empty, *rest) == accepted


@pytest.mark.parametrize(
    ("bounds", "reason"),
    [
        ({"lower": [[8, 0]], "upper": [[11, 0]]}, None),
        ({"upper": [[4, 0]]}, "a cell is too wide"),
        ({"upper": 2}, "a line is too wide"),
    ],
)
def test_shares_are_limited_by_the_width_of_a_cell_and_of_a_line(monkeypatch, bounds, reason):
    monkeypatch.setattr(shares, "MAX_SPAN", 4)
    rim = {"min": 0, "max": 20}
    units = Units(Problem([rim], [rim, rim], 1, **bounds), grid=1)
    if reason is None:
        assert refute([units], [-1], [BY_SHARES, Close()]) is None
    else:
        with pytest.raises(Rejected, match=reason):
            refute([units], [-1], [BY_SHARES, Close()])


def test_shares_count_the_step_charges_that_only_one_objective_has():
    charged = Problem([1], [1], 1, origin_steps=[[{"above": 0, "cost": 1}]])
    objectives = [Units(Problem([1], [1], 1)), Units(charged)]
    assert refute(objectives, [1, 1], [Shares([1, 1], [], [], []), Close()]) is None


def test_a_certificates_file_is_compressed_and_holds_no_date():
    long = Certificate("cost", (Part(None, None, [Close()] * 500),))
    packed = dump_certificate(long)
    assert packed[4:8] == bytes(4)
    assert len(packed) < len(gzip.decompress(packed)) / 10


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="this system has no named pipes")
def test_a_certificate_can_be_read_from_a_pipe(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    writer = threading.Thread(target=pipe.write_bytes, args=[dump_certificate(CERTIFICATE)])
    writer.start()
    assert read_certificate(pipe) == CERTIFICATE
    writer.join()


def test_a_certificate_may_unpack_to_the_limit_exactly(tmp_path, monkeypatch):
    (path := tmp_path / "proof.cert").write_bytes(dump_certificate(CERTIFICATE))
    size = len(gzip.decompress(path.read_bytes()))
    monkeypatch.setattr(storage, "MAX_UNPACKED", size)
    assert read_certificate(path) == CERTIFICATE
    monkeypatch.setattr(storage, "MAX_UNPACKED", size - 1)
    with pytest.raises(InputError, match="unpacked"):
        read_certificate(path)


def test_an_empty_table_is_not_taken_for_an_empty_list(tmp_path):
    text = gzip.decompress(dump_certificate(CERTIFICATE)) + b'{"shift":{"cells":{},"changes":[]}}\n'
    (path := tmp_path / "proof.cert").write_bytes(gzip.compress(text))
    with pytest.raises(InputError, match="expected a list of integers"):
        read_certificate(path)
