import pytest

from bcibook.datasets.simulated.imagery import SimulatedImagery
from bcibook.decoders.fitted import fit_decoder


@pytest.fixture(scope="session")
def person():
    channels = ["F3", "F4", "T7", "C3", "Cz", "C4", "T8", "CP1", "Pz"]
    return SimulatedImagery(channels=channels, effect=2, runs=3).load("sim1")


@pytest.fixture(scope="session")
def decoders(person):
    """Each imagery decoder, fitted on the first two runs when first asked for."""
    trials, fitted = person.trials(), {}

    def get(method):
        if method not in fitted:
            fitted[method] = fit_decoder(trials[trials.run < 2], method)
        return fitted[method]

    return get


@pytest.fixture
def run(person):
    return person.runs()[2].copy().crop(0, 26)
