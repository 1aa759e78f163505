import numpy as np
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.model_selection import KFold, cross_val_predict
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from bcibook.methods.selection.personal_tuning import accuracy_map, montage_accuracies, tune


def test_montage_accuracies_are_scikit_learns():
    rng = np.random.default_rng(0)
    y = rng.choice(["feet", "left", "right"], 200, p=[0.2, 0.3, 0.5])
    features = rng.normal(size=(200, 4, 6)) * np.arange(1, 7) + (y == "left")[:, None, None]
    folds, montages = list(KFold(3).split(y)), [[0, 1], [3, 1], [2, 0]]
    model = make_pipeline(StandardScaler(), LinearDiscriminantAnalysis("lsqr", shrinkage=0.5))
    expected = [
        np.mean(cross_val_predict(model, features[:, pair].reshape(200, -1), y, cv=folds) == y)
        for pair in montages
    ]
    assert montage_accuracies(features, y, folds, montages).tolist() == expected


def test_a_flat_channel_scores_chance():
    y = np.arange(40) % 2
    features = np.stack([np.zeros(40), y + np.linspace(0, 0.1, 40)], axis=1)[..., None]
    assert accuracy_map(features, y, list(KFold(2).split(y))).tolist() == [0.5, 1.0]


def test_the_planted_transform_and_pair_are_found_from_the_rows_in_the_folds():
    rng = np.random.default_rng(0)
    y = np.arange(300) % 2
    noise, planted = 5 * rng.normal(size=(2, 300, 6, 96))
    planted[:200, [1, 4]] *= 1 + 0.2 * y[:200, None, None]
    noise[200:, 0] *= 1 + 9 * y[200:, None]  # far stronger, but in rows that no fold holds
    choice = tune({"noise": noise, "planted": planted}, 160, y, list(KFold(4).split(y[:200])))
    assert (choice.transform, sorted(choice.channels)) == ("planted", [1, 4])
