"""EEGNet (Lawhern et al. 2018), as Braindecode builds it, trained the same way for the same seed.

Fitting needs the extra ``deep``. Importing this module does not.
"""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from math import ceil
from typing import Any, Self

import numpy as np
from scipy.special import softmax
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils.validation import check_is_fitted

from bcibook.errors import NotApplicableError
from bcibook.methods.conditioning import centred, require_finite, require_signal, whitening_axes

_KERNEL = 0.25  # seconds, as Lawhern et al. have it for imagery
_POOLED = 32  # samples that the network's two pooling layers turn into one
_SHORTEST_KERNEL = 2
_LARGEST = 1e15  # times the usual amplitude; single precision must hold its square


def euclidean_alignment(x: np.ndarray) -> np.ndarray:
    """One person's (trials, channels, samples), centred and whitened by their mean covariance, with no labels.

    This is Euclidean alignment (He and Wu 2020). It spares a network the differences in size and in correlation
    between people. Each channel stays as like itself as whitening allows, and empty directions stay empty.
    """
    require_signal(x)
    x = centred(x.astype(float))
    axes, spreads = whitening_axes(np.mean(x @ x.mT, axis=0) / x.shape[-1])
    return (axes / spreads) @ axes.T @ x


class EEGNetClassifier(ClassifierMixin, BaseEstimator):
    """EEGNet-8,2 on (trials, channels, samples) in any one unit, at ``sfreq`` hertz.

    Each channel of a trial loses its mean, and all are divided by the usual amplitude of the training trials. Adam
    makes ``n_epochs`` passes, at a rate that rises to ``learning_rate`` and falls to nothing. The last weights are
    kept, so no trial is held out and no score decides when to stop.
    """

    def __init__(
        self,
        sfreq: float,
        n_epochs: int = 20,
        *,
        batch_size: int = 32,
        learning_rate: float = 0.01,
        dropout: float = 0.25,
        random_state: int | None = None,
    ) -> None:
        self.sfreq = sfreq
        self.n_epochs = n_epochs
        self.batch_size = batch_size
        self.learning_rate = learning_rate
        self.dropout = dropout
        self.random_state = random_state

    def fit(self, X: Any, y: Any) -> Self:
        """Train a new network. ``loss_curve_`` has the mean cross-entropy of each pass."""
        x, (self.classes_, codes) = np.asarray(X), np.unique(y, return_inverse=True)
        self._check(x, codes)
        self.shape_ = x.shape[1:]
        amplitudes = np.sqrt(np.mean(centred(x.astype(float)) ** 2, axis=(1, 2)))
        self.scale_ = float(np.median(amplitudes[amplitudes > 0]))
        torch, EEGNet = import_deep()
        rng = np.random.default_rng(self.random_state)
        with _one_thread(torch), torch.random.fork_rng(devices=[]):
            torch.manual_seed(rng.integers(2**32))
            network = EEGNet(
                n_chans=x.shape[1],
                n_outputs=len(self.classes_),
                n_times=x.shape[2],
                kernel_length=max(round(_KERNEL * self.sfreq), _SHORTEST_KERNEL),
                drop_prob=0.0,  # dropout is applied by _drop
                # At the default of 0.01, the running means lag behind a training of a few hundred steps.
                batch_norm_momentum=0.1,
                final_layer_with_constraint=True,
            )
            # Its convolutions are faster with the channels last.
            self.network_ = network.to(memory_format=torch.channels_last)
            self.loss_curve_ = self._train(torch, self._tensor(torch, x), torch.from_numpy(codes), rng)
        return self

    def predict_proba(self, X: Any) -> np.ndarray:
        """(trials, classes). A trial's answer does not depend on the others."""
        check_is_fitted(self, "network_")
        x = np.asarray(X)
        if x.shape[1:] != self.shape_:
            raise ValueError(f"The network learnt (channels, samples) of {self.shape_}, not {x.shape[1:]}.")
        require_finite(x)
        torch, _ = import_deep()
        with _one_thread(torch), torch.no_grad():
            outputs = [self.network_(batch) for batch in self._tensor(torch, x).split(self.batch_size)]
        return softmax(torch.cat(outputs).numpy().astype(float), axis=1)

    def predict(self, X: Any) -> np.ndarray:
        """The likeliest class of each trial."""
        return self.classes_[self.predict_proba(X).argmax(axis=1)]

    def _check(self, x: np.ndarray, codes: np.ndarray) -> None:
        if min(self.n_epochs, self.batch_size, self.learning_rate, self.sfreq) <= 0:
            raise ValueError("sfreq, n_epochs, batch_size and learning_rate must all be positive.")
        if not 0 <= self.dropout < 1:
            raise ValueError(f"dropout must be at least 0 and below 1, not {self.dropout}.")
        if x.ndim != 3 or codes.shape != x.shape[:1]:
            raise ValueError(
                f"Give (trials, channels, samples) and a label a trial, not {x.shape}, {codes.shape}."
            )
        if len(self.classes_) < 2:
            raise NotApplicableError("The trials are all of one class. Give trials of two or more.")
        if x.shape[2] < _POOLED:
            raise NotApplicableError(
                f"EEGNet needs {_POOLED} samples a trial, not {x.shape[2]}. Cut longer ones."
            )
        require_signal(x)

    def _tensor(self, torch: Any, x: np.ndarray) -> Any:
        scaled = centred(x.astype(float)) / self.scale_
        require_finite(scaled, _LARGEST)
        return torch.from_numpy(scaled.astype(np.float32))

    def _train(self, torch: Any, x: Any, codes: Any, rng: np.random.Generator) -> list[float]:
        network, n_batches = self.network_.train(), ceil(len(x) / self.batch_size)
        optimiser = torch.optim.Adam(network.parameters())
        schedule = torch.optim.lr_scheduler.OneCycleLR(
            optimiser, self.learning_rate, total_steps=self.n_epochs * n_batches, cycle_momentum=False
        )
        layers = [layer for layer in network.modules() if isinstance(layer, torch.nn.Dropout)]
        hooks = [layer.register_forward_hook(partial(_drop, self.dropout, rng)) for layer in layers]
        curve = []
        for _ in range(self.n_epochs):
            losses = []
            for batch in np.array_split(rng.permutation(len(x)), n_batches):
                loss = torch.nn.functional.cross_entropy(network(x[batch]), codes[batch])
                optimiser.zero_grad()
                loss.backward()
                optimiser.step()
                schedule.step()
                losses.append(loss.item())
            curve.append(float(np.mean(losses)))
        for hook in hooks:
            hook.remove()
        network.eval()
        return curve


def _drop(share: float, rng: np.random.Generator, _layer: Any, _inputs: Any, output: Any) -> Any:
    """Dropout with NumPy's random numbers. PyTorch's own masks depend on how it was built."""
    kept = rng.random(tuple(output.shape), np.float32) >= share
    return output * output.new_tensor(kept / np.float32(1 - share))


def import_deep() -> tuple[Any, Any]:
    """PyTorch and Braindecode's EEGNet, or an ``ImportError`` that says how to get them."""
    try:
        # As it is imported, Braindecode warns of things that only its other models use.
        with warnings.catch_warnings(action="ignore"):
            import torch
            from braindecode.models import EEGNet
    except ModuleNotFoundError as error:
        raise ModuleNotFoundError(
            f'EEGNet needs the extra `deep`, and {error.name} is not installed. Run `pip install ".[deep]"`.',
            name=error.name,
        ) from error
    except OSError as error:
        raise ImportError(
            f"The extra `deep` is installed, but does not load ({error}). Install torch and torchaudio "
            "together, so that both are builds for the CPU or both for CUDA."
        ) from error
    return torch, EEGNet


@contextmanager
def _one_thread(torch: Any) -> Iterator[None]:
    """Use one thread, so that sums are added in one order however many cores there are."""
    before = torch.get_num_threads()
    torch.set_num_threads(1)
    try:
        yield
    finally:
        torch.set_num_threads(before)
