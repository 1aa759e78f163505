import numpy as np
import pytest
from sklearn.neural_network import MLPClassifier
from sklearn.utils.estimator_checks import check_estimator

from bcibook.methods.p300.autoencoder import StackedAutoencoder, _loss_and_gradients, _squared_error


def low_rank(rows=200):
    """Unit rows in 48 dimensions that lie in four, with a class on each side of a plane."""
    rng = np.random.default_rng(0)
    hidden = rng.normal(size=(rows, 4))
    X = hidden @ rng.normal(size=(4, 48))
    return X / np.linalg.norm(X, axis=1, keepdims=True), hidden[:, 0] > 0


def test_the_default_network_is_48_24_12_2_and_learns():
    X, y = low_rank(300)
    model = StackedAutoencoder(random_state=0).fit(X[:200], y[:200])
    assert [(len(layer) - 1, layer.shape[1]) for layer in model.layers_] == [(48, 24), (24, 12), (12, 2)]
    assert model.score(X[200:], y[200:]) > 0.93


def test_pretraining_changes_the_hidden_layers_only_and_sees_no_labels():
    X, y = low_rank()
    trained = StackedAutoencoder(n_iter=0, random_state=0).fit(X, y)
    relabelled = StackedAutoencoder(n_iter=0, random_state=0).fit(X, np.roll(y, 1))
    plain = StackedAutoencoder(n_iter=0, n_pretrain=0, random_state=0).fit(X, y)
    assert (trained.pretrain_loss_[:, -1] < 0.15 * trained.pretrain_loss_[:, 0]).all()
    assert list(map(np.array_equal, trained.layers_, relabelled.layers_)) == [True, True, True]
    assert list(map(np.array_equal, trained.layers_, plain.layers_)) == [False, False, True]


def test_the_reconstruction_gradient_equals_finite_differences():
    rng = np.random.default_rng(0)
    X, layers = rng.normal(size=(9, 4)), [rng.normal(size=(5, 3)), rng.normal(size=(4, 4))]
    value, gradients = _loss_and_gradients(layers, X, X, _squared_error)
    for layer, gradient in zip(layers, gradients, strict=True):
        for index in np.ndindex(layer.shape):
            layer[index] += 1e-7
            slope = (_loss_and_gradients(layers, X, X, _squared_error)[0] - value) / 1e-7
            layer[index] -= 1e-7
            assert slope == pytest.approx(gradient[index], abs=1e-4)


def test_fine_tuning_equals_scikit_learns_network_from_the_same_weights():
    X, _ = low_rank(60)
    y = X[:, :3].argmax(axis=1)
    ours = StackedAutoencoder(n_iter=0, n_pretrain=0, warm_start=True, random_state=0).fit(X, y)
    peer = MLPClassifier((24, 12), solver="sgd", alpha=0, batch_size=60, learning_rate_init=0.005)
    peer.partial_fit(X, y, classes=[0, 1, 2])
    peer.coefs_ = [layer[:-1].astype(float) for layer in ours.layers_]
    peer.intercepts_ = [layer[-1].astype(float) for layer in ours.layers_]
    del peer._optimizer  # forget the momentum of the step that set the network up
    for _ in range(100):
        peer.partial_fit(X, y)
    ours.set_params(n_iter=100).fit(X, y)
    np.testing.assert_allclose(ours.predict_proba(X), peer.predict_proba(X), atol=1e-4)


def test_a_warm_start_equals_one_long_fit():
    X, y = low_rank()
    model = StackedAutoencoder(n_iter=20, n_pretrain=10, warm_start=True, random_state=0).fit(X, y)
    whole = StackedAutoencoder(n_iter=50, n_pretrain=10, random_state=0).fit(X, y)
    assert model.set_params(n_iter=50).fit(X, y).loss_curve_ == whole.loss_curve_


def test_divergence_is_reported_with_its_remedy():
    X, y = low_rank()
    with pytest.raises(ValueError, match="unit length"):
        StackedAutoencoder(random_state=0).fit(X * 1e12, y)


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.SkipTestWarning")
def test_it_is_a_scikit_learn_classifier():
    check_estimator(StackedAutoencoder(n_iter=100, n_pretrain=0, learning_rate=0.02))
