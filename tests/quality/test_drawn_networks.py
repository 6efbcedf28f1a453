"""Sound networks are left sound, and planted faults are found. `drawn_networks` tries more seeds as a script."""

import numpy as np
import pytest

from tests.helpers import named, wide
from tests.quality import drawn_networks

# Each of the later ones once showed a fault in the checks.
SOUND_SEEDS = [0, 1, 2, 3, 4, 17, 23, 31, 35, 181]
FAULTY_SEEDS = [0, 3, 5, 6, 9, 15, 74, 88, 91, 98, 143]


@pytest.mark.parametrize("seed", SOUND_SEEDS)
def test_a_sound_network_is_left_sound(seed):
    assert drawn_networks.errors(drawn_networks.sound(seed)) == []


@pytest.mark.parametrize("seed", FAULTY_SEEDS)
def test_planted_faults_are_found_and_nothing_else_is_rejected(seed):
    assert drawn_networks.errors(drawn_networks.faulty(seed)) == []


def test_the_seeds_plant_every_kind_of_fault():
    kinds = {fault.kind for seed in FAULTY_SEEDS for fault in drawn_networks.faulty(seed).faults}
    assert kinds == set(drawn_networks.FAULTS)


def test_a_fault_that_is_not_there_is_missed():
    network = drawn_networks.sound(88)
    network.faults.append(drawn_networks.Fault("dead", 0, slice(2400, 2640)))
    assert drawn_networks.errors(network) == ["sensor 0: 0% is found of dead on days 100 to 110"]


@pytest.mark.parametrize("seed", [88, 91])
def test_a_drawn_networks_problems_follow_their_verdicts(product, seed):
    network = drawn_networks.faulty(seed)
    product.load(wide(named(network.read), network.start))
    problems = {row["id"]: row for row in product.rows("list_problems")}
    faulty = {f"S{fault.row}" for fault in network.faults}
    for problem in problems.values():
        if problem["severity"] == "rejected" or problem["proposal"] == "reject":
            assert (problem["cause"], problem["certainty"]) == ("fault", "sure")
        if problem["proposal"] in ("reject", "scale", "shift"):
            assert problem["sensor"] in faulty
        if problem["cause"] == "traffic":
            assert problem["severity"] == "note"
    rejected = [flag for flag in product.rows("list_flags") if flag["severity"] == "rejected"]
    assert all(problems[flag["problem"]]["cause"] == "fault" for flag in rejected)
    assert np.isin(list(faulty), [problem["sensor"] for problem in problems.values()]).all()
