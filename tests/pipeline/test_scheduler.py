"""The real scheduler in simulated time. Every sweep also checks that each replication came once."""

import sys

import numpy as np
import pytest

from benchmarks.scheduling import LOADS
from benchmarks.simulated import TIMEOUT, Simulated


def test_slow_batches_on_healthy_nodes_are_sent_once():
    result = Simulated(20, 8).sweep([[600.0] * 8])
    assert (result.submissions, result.spent) == (8, 8 * 600)
    assert result.seconds < 601
    assert not [line for line in result.said if "answer from" in line]


@pytest.mark.parametrize("load", LOADS)
def test_healthy_nodes_waste_next_to_nothing(load):
    seconds = LOADS[load](np.random.default_rng(1), 24).tolist()
    assert Simulated(6, 4, startup=5).sweep(seconds).waste <= 0.02


def test_workers_that_are_slow_to_start_keep_their_batches():
    result = Simulated(20, 8, startup=25).sweep([[60.0] * 8])
    assert (result.submissions, result.spent) == (8, 8 * 60)


def test_a_long_wait_for_the_first_answer_names_compiling_as_a_cause():
    [reminder] = Simulated(1, 2, startup=70).sweep([[1.0]]).said
    assert "A first run compiles" in reminder


def test_a_batch_that_waits_behind_a_long_one_moves_to_an_idle_node():
    result = Simulated(2, 1).sweep([[100.0], [1.0], [100.0], [1.0]])
    assert result.seconds < 110
    assert result.spent == result.needed


@pytest.mark.parametrize("points", [1, 40])
def test_a_node_whose_cpus_another_job_holds_does_not_hold_the_sweep_up(points):
    cluster = Simulated(3, 2)
    for node in ("node0", "node1"):
        cluster.release(node, -2, at=0)
    result = cluster.sweep([[1.0]] * points, within=120)
    assert result.spent == result.needed


@pytest.mark.parametrize("each", [0.1, 5, 100])
@pytest.mark.parametrize("share", [0, 0.5, 0.95])
def test_a_node_that_is_cut_off_costs_at_most_twice_the_time(each, share):
    seconds = [[each] * 10] * max(6, round(20 / each))
    calm = Simulated(3, 2).sweep(seconds).seconds
    cluster = Simulated(3, 2)
    cluster.cut_off("node1", at=share * calm)
    result = cluster.sweep(seconds, within=2 * calm)
    assert "No answer from the node at node1. Other nodes will take that work over." in result.said


def test_a_silent_node_among_a_thousand_gets_one_copy_of_its_batch():
    cluster = Simulated(1000, 1)
    cluster.cut_off("node700", at=10)
    result = cluster.sweep([[60.0] * 800])
    assert result.submissions == 801
    assert result.seconds < 10 + 60 + 15


def test_a_frozen_workers_batch_is_copied_once_its_timeout_is_long_past():
    cluster = Simulated(3, 1)
    cluster.freeze("node0", at=5)
    result = cluster.sweep([[10.0]] * 3, within=TIMEOUT + 700)
    assert result.seconds > TIMEOUT
    assert result.submissions == 4
    assert sum("frozen" in line for line in result.said) == 1


def test_batches_that_take_all_of_their_timeout_are_not_copied_after_a_wait_for_a_cpu():
    result = Simulated(2, 1).sweep([[TIMEOUT]] * 3)
    assert result.waste == 0


def test_a_copy_is_copied_if_its_node_falls_silent_too():
    cluster = Simulated(3, 1)
    cluster.cut_off("node0", at=10)
    cluster.cut_off("node1", at=30)
    assert cluster.sweep([[100.0]], within=140).submissions == 3


def test_a_node_that_comes_back_keeps_its_batch_and_the_copy_ends():
    cluster = Simulated(2, 1)
    cluster.cut_off("node0", at=300, until=320)
    result = cluster.sweep([[600.0]])
    assert result.seconds < 601
    assert 600 < result.spent < 620
    assert "There is an answer again from the node at node0." in result.said


def test_a_node_that_comes_back_gets_work_again():
    cluster = Simulated(2, 1)
    cluster.cut_off("node0", at=5, until=15)
    result = cluster.sweep([[1.0] * 10] * 20)
    assert result.seconds < 110
    assert result.spent == result.needed


def test_nothing_is_copied_while_it_is_the_driver_that_is_cut_off():
    cluster = Simulated(3, 1)
    for node in cluster.nodes():
        cluster.cut_off(node, at=10, until=50)
    assert cluster.sweep([[100.0]]).submissions == 1


@pytest.mark.parametrize("nodes", [2, 3])
def test_a_batch_with_a_copy_is_not_retried_when_ray_gives_its_node_up(nodes):
    cluster = Simulated(nodes, 1)
    cluster.cut_off("node0", at=10)
    cluster.remove("node0", at=60)
    assert cluster.sweep([[100.0]], within=120).submissions == 2


@pytest.mark.parametrize("nodes", [2, 3])
def test_the_batches_of_a_node_that_ray_gives_up_in_mid_sweep_run_again(nodes):
    cluster = Simulated(nodes, 1)
    cluster.cut_off("node0", at=10)
    cluster.remove("node0", at=80)
    result = cluster.sweep([[10.0]] * 30, within=310)
    assert result.spent <= result.needed + 2 * 10


@pytest.mark.parametrize(
    "load",
    [lambda nodes: [[1.0] * 5] * nodes, lambda _: [[600.0] * 8]],
    ids=["full", "mostly idle"],
)
def test_the_steps_for_a_batch_do_not_grow_with_the_nodes(load):
    def lines_a_batch(nodes):
        count = 0

        def trace(frame, event, _):
            nonlocal count
            is_ours = "execution" in frame.f_code.co_filename  # and not the simulator's
            count += is_ours
            return trace if is_ours else None

        before = sys.gettrace()
        sys.settrace(trace)
        try:
            result = Simulated(nodes, 1).sweep(load(nodes))
        finally:
            sys.settrace(before)
        return count / result.submissions

    assert lines_a_batch(1000) < 1.2 * lines_a_batch(10)
