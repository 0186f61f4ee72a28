"""The features beside independent implementations."""

import numpy as np
import pytest
import pywt
from numpy.lib.stride_tricks import sliding_window_view
from scipy import signal, stats

from fogreview.detection.published import features, images, summaries
from fogreview.detection.published.kruskal_wallis import h_statistic
from fogreview.detection.published.windows import successive
from tests.samples import read


@pytest.fixture(autouse=True)
def _oracles_run_uncompiled(monkeypatch):
    """Compiling antropy and pyts on import takes far longer than these few windows do."""
    monkeypatch.setattr("numba.config.DISABLE_JIT", True)


@pytest.fixture(scope="module")
def gait(data):
    """Ankle acceleration of walking, freezing and standing."""
    return read(data / "daphnet/S02R01.txt").recording.samples[1, 53_760:61_440]


def cut(gait, width, count=12):
    return np.ascontiguousarray(sliding_window_view(gait, width)[:: len(gait) // count][:count])


def test_the_freeze_index_is_scipys_ratio_of_band_powers(gait):
    hz, density = signal.periodogram(cut(gait, 256), 64)
    expected = density[:, (hz >= 3) & (hz < 8)].sum(axis=1) / density[:, (hz >= 0.5) & (hz < 3)].sum(axis=1)
    np.testing.assert_allclose(features.freeze_index(cut(gait, 256), 64), expected, rtol=1e-3)


def test_the_wavelet_mean_is_that_of_the_third_level(gait):
    expected = [np.abs(pywt.wavedec(window, "db4", level=3)[1]).mean() for window in cut(gait, 160)]
    np.testing.assert_allclose(features.wavelet_mean(cut(gait, 160)), expected, rtol=1e-5)


@pytest.mark.parametrize(("width", "order"), [(128, 2), (160, 2), (300, 2), (200, 3)])
def test_sample_entropy_is_antropys(gait, width, order):
    import antropy

    expected = [antropy.sample_entropy(window.astype(float), order) for window in cut(gait, width)]
    np.testing.assert_allclose(features.sample_entropy(cut(gait, width), order), expected, rtol=1e-4)


def test_no_feature_of_a_flat_window_is_undefined():
    flat = np.array([np.zeros(128), np.ones(128)], np.float32)
    assert features.sample_entropy(flat).tolist() == [0, 0]
    for values in (*summaries.six_families(flat).values(), *summaries.time_and_frequency(flat, 64).values()):
        assert np.isfinite(values).all()


def test_the_h_statistic_is_scipys_also_with_ties():
    values = np.random.default_rng(0).integers(0, 6, (40, 6)).astype(np.float32)
    np.testing.assert_allclose(h_statistic(values), stats.kruskal(values[:, :3], values[:, 3:], axis=1)[0], atol=1e-5)


def test_the_six_families_are_tsfreshs(gait):
    from tsfresh.feature_extraction import feature_calculators as tsfresh

    ours = summaries.six_families(cut(gait, 266))
    for at, window in enumerate(cut(gait, 266).astype(float)):
        moments = dict(tsfresh.fft_aggregated(window, [{"aggtype": a} for a in ("centroid", "variance", "skew")]))
        spectrum = np.abs(np.fft.rfft(window))
        # tsfresh's kurtosis has a slip in its last term, so that one is checked against SciPy.
        kurtosis = (
            stats.rv_discrete(values=(np.arange(len(spectrum)), spectrum / spectrum.sum())).stats(moments="k") + 3
        )
        expected = [
            tsfresh.length(window),
            tsfresh.abs_energy(window),
            tsfresh.absolute_maximum(window),
            *dict(tsfresh.ar_coefficient(window, [{"coeff": lag, "k": 10} for lag in range(11)])).values(),
            *moments.values(),
            kurtosis,
            *(tsfresh.fourier_entropy(window, bins) for bins in (2, 3, 5, 10, 100)),
        ]
        np.testing.assert_allclose([values[at] for values in ours.values()], expected, rtol=1e-4, atol=1e-6)


def test_the_statistics_are_scipys(gait):
    import antropy

    windows = cut(gait, 128)
    ours, values = summaries.time_and_frequency(windows, 64), windows.astype(float)
    hz, density = signal.periodogram(values, 64)
    expected = {
        "mode": stats.mode(values.round(3), axis=1).mode,
        "median absolute deviation": stats.median_abs_deviation(values, axis=1),
        "interquartile range": stats.iqr(values, axis=1),
        "skewness": stats.skew(values, axis=1),
        "kurtosis": stats.kurtosis(values, axis=1),
        "root mean square": stats.pmean(np.abs(values), 2, axis=1),
        "energy": np.square(np.abs(np.fft.fft(values))).sum(axis=1) / 128,
        "mean crossing rate": antropy.num_zerocross(signal.detrend(values, type="constant"), normalize=True),
        "peak frequency": hz[density.argmax(axis=1)],
        "band power": density[:, (hz >= 0.5) & (hz < 8)].sum(axis=1) * hz[1],
    }
    for name, wanted in expected.items():
        np.testing.assert_allclose(ours[name], wanted, rtol=1e-4, err_msg=name)
    np.testing.assert_allclose(ours["spectral entropy"] / np.log(2), antropy.spectral_entropy(values, 64), rtol=0.03)
    assert len(ours) == 28


def test_the_recurrence_plot_is_pyts(gait):
    from pyts.image import RecurrencePlot

    expected = RecurrencePlot(threshold="distance", percentage=20).transform(cut(gait, 128).astype(float))
    assert np.mean(images.recurrence_plot(cut(gait, 128)) != expected) < 1e-3


def test_the_short_time_fourier_transform_is_scipys(gait):
    expected = signal.ShortTimeFFT(signal.get_window("hann", 32), 4, 64).stft(cut(gait, 128), p0=4, p1=29)
    np.testing.assert_allclose(images.short_time_fourier(cut(gait, 128)), np.abs(expected), atol=1e-4)


def test_the_haar_picture_holds_sums_and_differences(gait):
    windows = cut(gait, 128)
    picture = images.haar_scalogram(windows)
    np.testing.assert_allclose(picture[:, -1, 1::2], (windows[:, ::2] - windows[:, 1::2]) / np.sqrt(2), atol=1e-5)
    np.testing.assert_allclose(picture[:, 0, 5::16], windows.reshape(-1, 8, 16).sum(axis=2) / 4, atol=1e-5)


def test_the_wigner_ville_picture_follows_a_chirp_and_sums_to_its_power():
    time = np.arange(256) / 64
    chirp = signal.chirp(time, 4, 4, 20)[None].astype(np.float32)
    picture = images.pseudo_wigner_ville(chirp)[0]
    np.testing.assert_allclose(picture.argmax(axis=0)[32:-32] / 2, (4 + 4 * time)[32:-32], atol=0.3)
    np.testing.assert_allclose(picture.mean(axis=0), np.abs(signal.hilbert(chirp[0])) ** 2, atol=1e-3)


def test_shared_parts_of_successive_windows_get_the_same_values_as_when_worked_out_apart(gait):
    windows = sliding_window_view(np.array([gait, gait[::-1]]), 288, axis=1)[:, :640:32].swapaxes(0, 1)
    together, apart = (successive(each, 128, 32, features.sample_entropy) for each in (windows, windows[::-1]))
    assert together.shape == (20, 2, 6)
    np.testing.assert_array_equal(together, apart[::-1])
