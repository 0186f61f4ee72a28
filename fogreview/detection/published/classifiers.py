"""The classic classifiers, and how a trained set of them is stored."""

import warnings
from dataclasses import dataclass
from typing import Any, Literal, TypeVar

import numpy as np
from numpy.typing import NDArray
from scipy import special

from fogreview.detection.published.windowed import Config, Windowed

Name = Literal[
    "linear-svm", "rbf-svm", "knn", "tree", "extra-tree", "forest", "adaboost", "naive-bayes", "qda", "mlp",
    "gaussian-process",
]  # fmt: skip
Table = NDArray[np.floating]
C = TypeVar("C", bound=Config)

# What skops may build besides the types that it trusts by itself.
_TRUSTED = [
    "sklearn.gaussian_process._gpc._BinaryGaussianProcessClassifierLaplace",
    "sklearn.gaussian_process.kernels.RBF",
    "sklearn.neural_network._stochastic_optimizers.AdamOptimizer",
    "sklearn.tree._tree.Tree",
]


def classifier(name: Name, table: Table, labels: NDArray[np.integer], seed: int) -> Any:
    """Untrained, with the parameters of Mohamad Beigi's thesis, and sized for this table of standardised features."""
    from sklearn import discriminant_analysis, ensemble, gaussian_process, naive_bayes, neighbors, svm, tree
    from sklearn.decomposition import PCA
    from sklearn.neural_network import MLPClassifier
    from sklearn.pipeline import make_pipeline

    # Each class needs more examples than dimensions for a covariance of its own.
    dimensions = max(1, min(20, table.shape[1], int(np.bincount(labels).min()) // 3))
    kernel = gaussian_process.kernels.RBF(np.sqrt(table.shape[1]))
    return {
        "linear-svm": svm.LinearSVC(loss="hinge", class_weight="balanced", random_state=seed),
        "rbf-svm": svm.SVC(class_weight="balanced"),
        "knn": neighbors.KNeighborsClassifier(2, algorithm="brute"),
        "tree": tree.DecisionTreeClassifier(random_state=seed),
        "extra-tree": tree.ExtraTreeClassifier(random_state=seed),
        "forest": ensemble.RandomForestClassifier(100, random_state=seed),
        "adaboost": ensemble.AdaBoostClassifier(n_estimators=50, random_state=seed),
        "naive-bayes": naive_bayes.GaussianNB(),
        "qda": make_pipeline(
            PCA(dimensions, random_state=seed), discriminant_analysis.QuadraticDiscriminantAnalysis(reg_param=0.1)
        ),
        "mlp": MLPClassifier(alpha=1, random_state=seed),
        "gaussian-process": gaussian_process.GaussianProcessClassifier(kernel, optimizer=None),
    }[name]


def fitted(estimator: Any, table: Table, labels: NDArray[np.integer], **given: Any) -> Any:
    """The papers fix the number of iterations, so that reaching it is nothing to warn of."""
    from sklearn.exceptions import ConvergenceWarning

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)
        return estimator.fit(table, labels, **given)


def chance(estimator: Any, table: Table) -> NDArray[np.float64]:
    """From 0 to 1, above 0.5 where the estimator decides for class 1. It is not calibrated."""
    if hasattr(estimator, "predict_proba"):
        return np.asarray(np.nan_to_num(estimator.predict_proba(table)[:, 1], nan=0.5))
    return np.asarray(special.expit(2 * estimator.decision_function(table)))


@dataclass(frozen=True)
class Committee:
    """Estimators that see the same standardised features, each with the weight of its vote."""

    scaler: Any
    members: list[Any]
    votes: list[float]


class Classified(Windowed[C, Committee]):
    weights_file = "estimators.skops"

    def encode(self, model: Committee) -> bytes:
        import zipfile

        import skops.io

        return bytes(skops.io.dumps(vars(model), compression=zipfile.ZIP_DEFLATED))

    def decode(self, data: bytes) -> Committee:
        import skops.io

        return Committee(**skops.io.loads(data, trusted=_TRUSTED))
