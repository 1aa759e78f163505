"""A P300 decoder that rescues epochs from drift before it scores them, as the speller's idle state was measured."""

import numpy as np

from bcibook.decoders.fitted import Decoder
from bcibook.methods.p300.drift import without_drift


class DriftFreeDecoder(Decoder):
    """Takes the ``about`` and ``model`` of any fitted or saved P300 decoder. Nothing is fitted again."""

    def probabilities(self, epochs: np.ndarray) -> np.ndarray:
        return super().probabilities(without_drift(epochs, self.about.sfreq))
