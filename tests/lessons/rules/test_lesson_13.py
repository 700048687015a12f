"""Lesson 13's rules and named causes, away from its own examples."""

import numpy as np
import pytest
from scipy.stats import norm

from fourier_course.exercises import sheet_4
from helpers import BlackScholes, Call, CorrelatedAssets, Put, price
from helpers.methods.conv import conv
from helpers.methods.multi_asset_conv import multi_asset_conv
from helpers.methods.richardson import richardson
from helpers.methods.two_asset_formulas import margrabe
from tests.lessons.rules.lesson_functions import functions_of


@pytest.fixture(scope="module")
def lesson():
    names = "basket as_one_share sampled sobol race_errors simulate longstaff_schwartz"
    more = "powers both_prices higher_only conv_grid at_spot two_shares"
    return functions_of("13", *names.split(), *more.split())


@pytest.mark.parametrize("seed", range(4))
def test_only_a_kink_along_the_nodes_has_a_large_regular_error(lesson, seed):
    rng, sizes = np.random.default_rng(seed), np.array([24, 30, 36, 42, 48])
    sigma, rho, T = rng.uniform([0.15, 0, 0.5], [0.4, 0.6, 2])
    model = CorrelatedAssets(rate=0.04, sigma=[sigma] * 3, correlation=rho)
    contract = model, Put(40, "geometric_mean"), [40] * 3, T
    exact, width = price(lesson.as_one_share(model), Put(40), 40, T), 5.5 * sigma * T**0.5
    along, across = (
        np.array([multi_asset_conv(*contract, n=n, x_max=width * axes) for n in sizes]) - exact
        for axes in (np.ones(3), np.array([1, 1.13, 1.31]))
    )
    assert along * sizes**2 == pytest.approx(along[-1] * 48**2, rel=0.03)
    assert abs(richardson(1 / sizes, along)) < abs(along[-1]) / 5
    assert abs(across[-1]) < abs(along[-1]) / 5


def test_the_race_ends_the_same_way_on_other_baskets(lesson):
    rng = np.random.default_rng(1)
    grid, plain, controlled, by_sobol = lesson.race_errors(5, rng, puts=2)
    assert by_sobol < min(grid, controlled)
    assert max(grid, controlled) < plain / 3
    grid, plain, controlled, by_sobol = lesson.race_errors(7, rng, puts=2)
    assert by_sobol < controlled < plain < grid
    grid, plain, controlled, by_sobol = lesson.race_errors(2, rng, puts=2)
    assert grid < by_sobol < controlled < plain


def errors_without_a_kink(d, rng):
    """CONV's errors on a random smoothed basket put, with 12 and 8 nodes and four widths."""
    sigma, rho, K = rng.uniform(0.15, 0.35, d), rng.uniform(0, 0.6), rng.uniform(36, 44)
    model = CorrelatedAssets(rate=0.04, sigma=sigma, correlation=rho)
    contract = model, lambda S: 8 * np.logaddexp(0, (K - sum(S) / d) / 8), [40] * d, 1
    values = [
        [multi_asset_conv(*contract, n=n, x_max=w * sigma) for w in (3, 4, 5, 6)] for n in (12, 8)
    ]
    return np.array(values) - multi_asset_conv(*contract, n=24, x_max=6 * sigma)


@pytest.mark.parametrize("d", [2, 3, 4])
def test_eight_nodes_are_too_few_even_with_no_kink_and_few_assets(d):
    rng = np.random.default_rng(d)
    errors = [errors_without_a_kink(d, rng) for _ in range(3)]
    twelve, eight = np.sqrt(np.mean(np.square(errors), axis=0)).min(axis=1)  # as in the race
    assert eight > 3 * (12 / 8) ** 2 * twelve


def turned_grid(model, payoff, spot, T):
    """A sum over at most 2¹⁸ nodes, on axes that follow the eigenvectors."""
    d = len(spot)
    variances, directions = np.linalg.eigh(model.covariance * T)  # the largest comes last
    few = {4: 10, 7: 4}[d]
    z, w = np.polynomial.hermite_e.hermegauss(few)
    main = np.linspace(-6, 6, 2**18 // few ** (d - 1))
    Z = np.reshape(np.meshgrid(*[z] * (d - 1), main), (d, -1))
    weights = np.prod(np.meshgrid(*[w] * (d - 1), norm.pdf(main)), axis=0).ravel()
    X = model.drift[:, None] * T + directions * np.sqrt(variances) @ Z
    return np.exp(-model.rate * T) * np.average(payoff(spot[:, None] * np.exp(X)), weights=weights)


@pytest.mark.parametrize("d", [4, 7])
def test_a_grid_along_the_clouds_axes_keeps_up_on_four_and_does_not_collapse(lesson, d):
    model = CorrelatedAssets(rate=0.04, sigma=np.linspace(0.15, 0.35, d), correlation=0.3)
    contract = model, Put(41, "mean"), np.linspace(43, 37, d), 1
    reference, by_sobol = lesson.sampled(*contract, lesson.sobol(d))
    assert abs(turned_grid(*contract) - reference) < (2 * by_sobol if d == 4 else 1e-3)


@pytest.mark.parametrize("d", [2, 3, 4])
def test_without_cancellation_a_mean_of_d_shares_still_has_a_finer_grid(lesson, d):
    contract = lesson.basket(d, "geometric_mean")
    one = BlackScholes(rate=0.06, dividend=0.04, sigma=0.2)
    mean = lesson.as_one_share(contract[0])
    alone = conv(one, Put(40), 40, 1, n=30, x_max=1).price - price(one, Put(40), 40, 1)
    together = multi_asset_conv(*contract, n=30, x_max=1) - price(mean, Put(40), 40, 1)
    assert alone / together == pytest.approx(d**2 * mean.sigma / one.sigma, rel=0.05)


@pytest.mark.parametrize(("rho", "spot"), [(-0.5, [95, 105]), (0.3, [110, 100])])
def test_longstaff_schwartz_is_low_and_the_features_decide_how_low(lesson, rho, spot):
    model = CorrelatedAssets(rate=0.04, dividend=0.08, sigma=[0.25, 0.25], correlation=rho)
    contract = model, Call(100, "max"), spot, 3, 6
    exact = price(*contract, tolerance=5e-3)
    (good, error, _), (poor, _, _) = (
        lesson.longstaff_schwartz(*contract, getattr(lesson, basis), 60_000)
        for basis in ("both_prices", "higher_only")
    )
    assert good == pytest.approx(exact, abs=3 * error)
    assert poor < good - 0.05


def test_the_published_five_grids_spoil_the_basket_put(lesson):
    sizes = np.array([30, 38, 46, 54, 60])
    values = [multi_asset_conv(*lesson.basket(4), n=n, x_max=1) for n in sizes]
    assert values[-1] == pytest.approx(1.65378, abs=1e-5)
    assert richardson(1 / sizes, values) == pytest.approx(1.6502, abs=1e-4)


@pytest.mark.parametrize("rho", [-0.4, 0, 0.5])
def test_sampling_is_right_at_any_correlation(lesson, rho):
    model = CorrelatedAssets(rate=0.05, sigma=[0.2, 0.3], correlation=rho)
    contract = model, Put(100, "min"), [100, 105], 1
    found, _ = lesson.sampled(*contract, lesson.sobol(2))
    assert found == pytest.approx(price(*contract), abs=2e-3)


def test_on_four_shares_the_grid_is_no_better_than_simulation_for_the_maximum(lesson):
    model = CorrelatedAssets(rate=0.05, dividend=0.1, sigma=[0.2] * 4, correlation=0)
    contract, sizes = (model, Call(100, "max"), [100] * 4, 3), np.array([28, 32, 36])

    def two_highest(S):
        return lesson.powers(3, *np.sort(S, axis=0)[-2:] / 100)

    by_paths, noise, _ = lesson.longstaff_schwartz(*contract, 9, two_highest, 100_000)
    values = [multi_asset_conv(*contract, n=n, x_max=1.6, dates=9) for n in sizes]
    rough, limit = (richardson(1 / sizes[k : k + 2], values[k : k + 2], [2]) for k in (0, 1))
    assert by_paths == pytest.approx(limit, abs=3 * noise)
    assert abs(rough - limit) < noise / 5
    assert limit - values[1] > noise
    assert (values[1], limit - values[1]) == pytest.approx((22.63, 0.07), abs=0.005)


@pytest.mark.parametrize("d", [4, 5])
def test_without_cancelling_kinks_the_grid_loses_its_lead_over_monte_carlo(lesson, d):
    n, uniforms = round(2 ** (18 / d)), np.random.default_rng(0).random((8, 2**15, d))
    lead = {}
    for on in "mean", "geometric_mean":
        contract = lesson.basket(d, on)
        reference, _ = lesson.sampled(*contract, lesson.sobol(d))
        grids = [multi_asset_conv(*contract, n=n, x_max=0.2 * w) for w in (3, 4, 5, 6)]
        error = min(abs(value - reference) for value in grids)  # the best width, as in the race
        lead[on] = lesson.sampled(*contract, uniforms)[1] / error
    assert lead["geometric_mean"] < 3
    assert lead["mean"] > 5 * lead["geometric_mean"]


@pytest.mark.parametrize("rate", [0, 0.05])
def test_damping_rescues_a_long_and_volatile_exchange_option(lesson, rate):
    model = CorrelatedAssets(rate=rate, sigma=[0.8, 0.8], correlation=0.5)
    wild = model, Call(0, "spread"), [100, 100], 25
    plain, damped = (
        lesson.at_spot(lesson.conv_grid(*wild, 300, 30, alpha=alpha)[1]) - margrabe(*wild)
        for alpha in ((0, 0), (1, 0))
    )
    assert margrabe(*wild) == pytest.approx(95, abs=0.5)
    assert abs(plain) > 2000 * margrabe(*wild)
    assert abs(damped) < 0.01


@pytest.mark.parametrize("rho", [-0.9, 0.9])
def test_nothing_wraps_around_into_the_exercise_map(lesson, rho):
    contract = lesson.two_shares(Call(100, "max"), rho)
    _, values, exercise = lesson.conv_grid(*contract, n=320, x_max=2.4, dates=9)
    _, wide_values, wide_exercise = lesson.conv_grid(*contract, n=480, x_max=3.6, dates=9)
    drawn, same = np.s_[112:209, 112:209], np.s_[192:289, 192:289]
    assert abs(values[drawn] - wide_values[same]).max() < 0.02
    assert (exercise[drawn] == wide_exercise[same]).all()


@pytest.mark.parametrize("case", sheet_4.EXERCISES["S4.3"].cases[:2])
def test_the_rule_that_the_sheet_compares_with_is_nearly_the_best(case):
    assert sheet_4._benchmark(*case)[0] == pytest.approx(price(*case, tolerance=0.01), rel=0.01)
