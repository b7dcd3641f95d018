"""samSim's tables become a scenario that means the same, and the rest is listed."""

import math
from pathlib import Path

import numpy as np
import pytest
from typer.testing import CliRunner

import simsalmon as ss
from simsalmon.cli import app
from simsalmon.errors import InputError
from simsalmon.estimation.samsim import import_samsim

TABLES = Path(__file__).with_name("samsim_tables")
CUS = {
    "manUnit": "River",
    "stkName": ["A", "B", "C"],
    "stk": [1, 2, 3],
    "model": "ricker",
    "alpha": [1.0, 1.5, 2.0],
    "beta0": ["1.00E-04", 5e-5, 2e-4],
    "sigma": [0.5, 0.6, 0.7],
    "meanRec2": 0,
    "meanRec3": 0.2,
    "meanRec4": 0.5,
    "meanRec5": 0.3,
    "meanForecast": "NA",
}
SIMS = {
    "scenario": "base",
    "nameOM": "ref",
    "nameMP": "fixed",
    "simYears": 250,
    "harvContRule": "fixedER",
    "canER": 0.3,
    "usER": 0.1,
    "rho": 0,
    "biasCor": "TRUE",
    "correlCU": 0.5,
    "corrMat": "FALSE",
    "prodRegime": "med",
}


def save(path, columns):
    size = max(len(cells) if isinstance(cells, list) else 1 for cells in columns.values())
    full = [cells if isinstance(cells, list) else [cells] * size for cells in columns.values()]
    rows = [columns, *zip(*full, strict=True)]
    path.write_text("".join(",".join(map(str, row)) + "\n" for row in rows), encoding="utf-8")
    return path


@pytest.fixture
def imported(tmp_path):
    def convert(cus=None, sims=None, **options):
        cu_pars = save(tmp_path / "cu.csv", CUS | (cus or {}))
        sim_pars = save(tmp_path / "sim.csv", SIMS | (sims or {}))
        return import_samsim(cu_pars, sim_pars, tmp_path / "out.yaml", force=True, **options)

    return convert


def simulated(tmp_path, name="escapement", trials=1, **choices):
    """Return (trial, year, population) from the scenario that was written."""
    simulation = ss.Simulation(ss.load_scenario(tmp_path / "out.yaml"), trials=trials, **choices)
    return simulation.run().trajectories(name, "population").values


@pytest.mark.slow
def test_the_cross_check_reproduces(imported, tmp_path):
    imported()
    spawners = simulated(tmp_path, trials=500)[:, 100:]
    means = spawners.mean(axis=1)
    means = np.c_[means, means.sum(axis=1), means.sum(axis=1) * 0.4 / 0.6]
    ours, error = means.mean(axis=0), means.std(axis=0, ddof=1) / math.sqrt(500)
    samsim = [4393, 18332, 6993, 29717, 19811], [26, 61, 21, 90, 60]
    independent = [4433, 18355, 7014, 29801], [3, 7, 2, 10]
    for values, errors in samsim, independent:
        n = len(values)
        assert (np.abs(ours[:n] - values) < 4 * np.hypot(error[:n], errors)).all()
    logs = np.log(spawners).reshape(-1, 3)
    assert logs.std(axis=0) == pytest.approx([0.367, 0.389, 0.500], abs=0.015)
    correlations = np.corrcoef(logs.T)[np.triu_indices(3, 1)]
    assert correlations == pytest.approx([0.42, 0.31, 0.42], abs=0.03)


def equilibrium(ln_alpha, rate):
    return (np.array(ln_alpha) + math.log(1 - rate)) / [1e-4, 5e-5, 2e-4]


def test_operating_models_are_cases_and_procedures_are_policies(imported, tmp_path):
    sims = {"nameOM": ["ref", "ref", "poor"], "nameMP": ["light", "heavy", "light"]}
    imported({"sigma": 0}, sims | {"canER": [0.1, 0.3, 0.1], "prodRegime": ["med", "med", "low"]})
    for case, factor in ("ref", 1), ("poor", 0.65):
        for policy, rate in ("light", 0.2), ("heavy", 0.4):
            last = simulated(tmp_path, case=case, policy=policy)[0, -1]
            assert last == pytest.approx(equilibrium(factor * np.r_[1, 1.5, 2], rate), rel=1e-3)


@pytest.mark.parametrize(("transform", "sd"), [("FALSE", 0.5 / 0.8), ("TRUE", 0.5)])
def test_sigma_is_of_the_innovations_unless_it_is_transformed(imported, tmp_path, transform, sd):
    one_age = {"meanRec3": 0, "meanRec5": 0, "sigma": 0.5}
    imported(one_age, {"rho": 0.6, "arSigTransform": transform, "biasCor": "NA", "simYears": 100})
    spawners = simulated(tmp_path, trials=200)[..., 0]
    errors = np.log(spawners[:, 4:] / 0.6 / spawners[:, :-4]) - 1 + 1e-4 * spawners[:, :-4]
    lag_1 = np.mean(errors[:, 1:] * errors[:, :-1]) / errors.var()
    assert (errors.mean(), errors.std(), lag_1) == pytest.approx((0, sd, 0.6), abs=0.03)


def test_millions_need_their_unit_and_become_fish(imported, tmp_path):
    millions = {"sigma": 0, "beta0": [100, 50, 200], "Sinit": 0.005}
    with pytest.raises(InputError, match="--unit millions"):
        imported(millions)
    imported(millions, unit="millions")
    assert simulated(tmp_path)[0, -1] == pytest.approx(equilibrium([1, 1.5, 2], 0.4), rel=1e-3)


def test_survival_and_larkin_curves_settle_where_theory_says(imported, tmp_path):
    larkin = {"larkAlpha": 1.2, "larkSigma": 0} | {f"larkBeta{n}": 1e-4 / 2**n for n in range(4)}
    survival = {"coef1": 0.4, "mu_logCovar1": -3, "sig_logCovar1": 0, "alpha": [1, 2.7, 2]}
    imported({"model": ["ricker", "rickerSurv", "larkin"], "sigma": 0} | larkin | survival)
    expected = [*equilibrium([1, 2.7 - 0.4 * 3, 0], 0.4)[:2], (1.2 + math.log(0.6)) / 1.875e-4]
    assert simulated(tmp_path)[0, -1] == pytest.approx(expected, rel=1e-3)


def test_a_posterior_replaces_the_curves_with_a_row_for_each_trial(imported, tmp_path):
    draws = {"stk": [1, 2, 3] * 2, "alpha": [1, 1.5, 2, 1.2, 1.3, 1.4], "sigma": 0}
    posterior = save(tmp_path / "draws.csv", draws | {"beta": [1e-4, 5e-5, 2e-4] * 2})
    imported({"alpha": 99, "stkName": ["=A", "# B", "Total"]}, posterior=posterior)
    expected = [equilibrium([1, 1.5, 2], 0.4), equilibrium([1.2, 1.3, 1.4], 0.4)]
    np.testing.assert_allclose(simulated(tmp_path, trials=2)[:, -1], expected, rtol=1e-3)


def test_every_setting_runs_or_is_listed(imported, tmp_path):
    cus = {"manUnit": ["North", "North", "South"], "tauCycAge": 0.3, "cvER": 0.1, "Sinit": 900}
    cus |= {"meanForecast": 1.1, "sdForecast": 0.2, "meanDBE": 0.2}
    sims = {"nameOM": ["ref", "noisy", "ref"], "harvContRule": ["fixedER", "fixedER", "TAM"]}
    sims |= {"obsSig": [0, 0.2, 0], "cvERSMU": [0, 0.2, 0], "extinctThresh": [0, 50, 0]}
    sims |= {"corrMat": ["FALSE", "TRUE", "FALSE"], "simYears": 12, "benchmark": "percentile"}
    matrix = tmp_path / "matrix.csv"
    matrix.write_text("1,0.2,0.1\n0.2,1,0.3\n0.1,0.3,1\n", encoding="utf-8")
    lost = " ".join(imported(cus, sims, correlation=matrix).not_carried)
    assert [word for word in ("meanDBE", "TAM", "benchmark", "rCap") if word not in lost] == []
    with ss.run(tmp_path / "out.yaml", trials=300, workers=1) as results:
        scores = results.scores()
    assert (set(scores["case"]), set(scores["unit"])) == ({"ref", "noisy"}, {"North", "South"})
    assert scores["harvest_rate"].tolist() == pytest.approx([0.4] * 4, abs=0.01)


@pytest.mark.parametrize(
    ("cus", "sims", "message"),
    [
        ({"model": "rikker"}, {}, "Did you mean ricker"),
        ({"beta0": [1e-4, "NA", 1e-4]}, {}, r"cu.csv:3: beta0 is NA"),
        ({"stkName": "A"}, {}, "A is also at"),
        ({}, {"canER": 0.95}, "more than the whole run"),
        ({}, {"biasCor": "maybe"}, "TRUE or FALSE"),
    ],
)
def test_bad_tables_are_refused_with_their_cause(imported, cus, sims, message):
    with pytest.raises(InputError, match=message):
        imported(cus, sims)


def test_the_command_prints_the_scenario_and_replaces_no_file(tmp_path):
    tables = [str(save(tmp_path / "cu.csv", CUS)), str(save(tmp_path / "sim.csv", SIMS))]
    result = CliRunner().invoke(app, ["import-samsim", *tables])
    assert "Not carried over" in result.stderr
    (tmp_path / "out.yaml").write_text(result.stdout, encoding="utf-8")
    assert ss.load_scenario(tmp_path / "out.yaml").labels == ["fixed"]
    with pytest.raises(InputError, match="--force"):
        import_samsim(*tables, tmp_path / "out.yaml")


def test_spellings_of_a_unit_and_a_line_of_dashes_change_nothing(imported, tmp_path):
    imported()
    plain = (tmp_path / "out.yaml").read_text(encoding="utf-8")
    imported({"manUnit": ["River", "RIVER", "River."]})
    assert (tmp_path / "out.yaml").read_text(encoding="utf-8") == plain
    header, rows = (tmp_path / "cu.csv").read_text(encoding="utf-8").split("\n", 1)
    (tmp_path / "cu.csv").write_text(f"{header}\n,,-,,-,-,-,-,-,-,-,\n{rows}", encoding="utf-8")
    import_samsim(tmp_path / "cu.csv", tmp_path / "sim.csv", tmp_path / "out.yaml", force=True)
    assert (tmp_path / "out.yaml").read_text(encoding="utf-8") == plain


def from_tables(name, tmp_path):
    tables = (TABLES / f"{name}_{kind}.csv" for kind in ("cuPars", "simPars"))
    return import_samsim(*tables, tmp_path / "out.yaml")


@pytest.mark.parametrize(
    ("name", "mean", "error", "share", "tolerance"),
    [
        ("control", 8089, 126, 0.003, 0.015),
        ("rho", 8139, 287, 0.064, 0.04),
        ("larkin_biasCor", 12297, 152, 0.002, 0.015),
        ("larkin_rho", 12297, 152, 0.002, 0.015),
        ("cvER_usER", 6510, 136, 0.004, 0.015),
        ("cvER_lasting", 5592, 369, 0.112, 0.04),
        ("cvER_annual", 5992, 79, 0.003, 0.015),
        ("Sinit", 2821, 17, 0.004, 0.015),
    ],
)
def test_spawners_and_risks_are_samsims(tmp_path, name, mean, error, share, tolerance):
    """samSim at fa71273 gave these, in years 31 to 100 of 20 trials."""
    from_tables(name, tmp_path)
    spawners = simulated(tmp_path, trials=200)[:, 30:]
    assert spawners.mean() == pytest.approx(mean, abs=4 * error)
    assert np.mean(spawners < 1000) == pytest.approx(share, abs=tolerance)


ONE_AGE = {"meanRec3": 0, "meanRec5": 0}
LARKIN = {"larkAlpha": 1.5, "larkSigma": 0.5, "larkBeta0": 5e-5}
LARKIN |= dict.fromkeys(["larkBeta1", "larkBeta2", "larkBeta3"], 0)


def log_productivity(tmp_path, trials=1, **choices):
    """Return ln(R / S) + b S by brood year, for fish that all return at 4."""
    spawners = simulated(tmp_path, trials=trials, **choices)
    return np.log(spawners[:, 4:] / 0.6 / spawners[:, :-4]) + [1e-4, 5e-5, 2e-4] * spawners[:, :-4]


def test_each_kind_of_curve_has_its_own_correction_and_memory(imported, tmp_path):
    survival = {"gamma": 0.4, "mu_logCovar1": -1, "sigma": 0.5}
    cus = ONE_AGE | LARKIN | survival | {"model": ["ricker", "larkin", "rickerSurv"]}
    imported(cus, {"rho": 0.6, "adjustSig": 0.8, "simYears": 100})
    logs = log_productivity(tmp_path, 300)
    assert logs.mean(axis=(0, 1)) == pytest.approx([1 - 0.125, 1.5, 2 - 0.4 - 0.125], abs=0.025)
    assert logs.std(axis=(0, 1)) == pytest.approx([0.5, 0.4, 0.4], abs=0.015)
    errors = (logs - logs.mean(axis=(0, 1))) / logs.std(axis=(0, 1))
    assert (errors[:, 1:] * errors[:, :-1]).mean(axis=(0, 1)) == pytest.approx(
        [0.6, 0, 0], abs=0.03
    )


def test_the_cap_and_the_correction_follow_each_draw(imported, tmp_path):
    draws = {
        "stk": [1, 2, 3] * 2,
        "alpha": [1, 1.5, 2, 1.2, 1.3, 1.4],
        "sigma": [0.4] * 3 + [0.8] * 3,
    }
    posterior = save(tmp_path / "draws.csv", draws | {"beta": 1e-4})
    imported(ONE_AGE, {"rCap": 0.5, "adjustSig": 0, "simYears": 40}, posterior=posterior)
    caps = 0.5e4 * np.reshape(draws["alpha"], (2, 3))
    np.testing.assert_allclose(simulated(tmp_path, "run", 2)[:, -1], caps, rtol=1e-6)
    imported(ONE_AGE, {"adjustSig": 0}, posterior=posterior)
    ln_alpha = np.reshape(draws["alpha"], (2, 3)) - [[0.08], [0.32]]
    expected = (ln_alpha + math.log(0.6)) / 1e-4
    np.testing.assert_allclose(simulated(tmp_path, trials=2)[:, -1], expected, rtol=1e-4)


def test_trends_move_ln_alpha_and_the_peak_in_straight_lines(imported, tmp_path):
    sims = {"nameOM": ["dated", "flat", "timed", "whole", "small"], "simYears": 41}
    sims |= {"prodRegime": ["linear", "med", "decline", "linear", "med"], "prodPpnChange": 0.8}
    sims |= {"prodStartYear": [11] + ["NA"] * 4, "prodEndYear": [20] + ["NA"] * 4}
    sims |= {"prodTrendLength": ["NA", "NA", 10, "NA", "NA"], "capTrendLength": 10}
    sims |= {"capRegime": ["NA"] * 4 + ["linear"], "capPpnChange": 0.5}
    notes = imported(ONE_AGE | {"sigma": 0}, sims).not_carried
    assert any("trend takes the whole run" in note for note in notes)
    years = np.arange(1, 38)
    courses = {
        "dated": (10, 20, 0.8),
        "flat": (1, 2, 1),
        "timed": (1, 11, 0.65),
        "whole": (1, 41, 0.8),
    }
    for case, (start, end, factor) in courses.items():
        expected = np.outer(np.interp(years, [start, end], [1, factor]), [1, 1.5, 2])
        np.testing.assert_allclose(log_productivity(tmp_path, case=case)[0], expected, atol=1e-5)
    spawners = simulated(tmp_path, case="small")[0, :, 0]
    peak = spawners[:-4] / (1 - np.log(spawners[4:] / 0.6 / spawners[:-4]))
    np.testing.assert_allclose(peak, np.interp(years, [1, 11], [1e4, 5e3]), rtol=1e-5)


def test_cases_of_different_trends_differ(tmp_path):
    from_tables("trend", tmp_path)
    steady, falling, shrinking = (
        simulated(tmp_path, trials=20, case=case)[:, -4:].mean()
        for case in ("steady", "falling", "shrinking")
    )
    assert max(falling, shrinking) < 0.7 * steady and falling != shrinking


def test_a_random_walk_is_on_ln_alpha(imported, tmp_path):
    sims = {"prodRegime": "randomwalk", "simYears": 20}
    imported(ONE_AGE | {"sigma": 0, "sigmaProd": 0.1}, sims)
    steps = np.diff(log_productivity(tmp_path, 300), axis=1).reshape(-1, 3)
    assert steps.std(axis=0) == pytest.approx([0.1] * 3, abs=0.005)
    assert np.corrcoef(steps.T)[0, 1] == pytest.approx(0.5, abs=0.05)


@pytest.mark.filterwarnings("ignore:divide by zero")  # One extreme brood can leave none.
@pytest.mark.parametrize("regime", ["skew", "studT"])
def test_sigma_is_the_scale_of_skewed_and_heavy_noise(imported, tmp_path, regime):
    sims = {"prodRegime": regime, "simYears": 8, "rCap": 1e9, "biasCor": "FALSE"}
    imported(ONE_AGE | {"sigma": 0.1}, sims)
    errors = (log_productivity(tmp_path, 5000)[..., 0] - 1) / 0.1
    if regime == "skew":  # Normal vectors x, with their sign changed unless a normal is below a'x.
        rng = np.random.default_rng(1)
        x = rng.multivariate_normal([0] * 3, 0.5 + np.eye(3) / 2, 200_000)
        theirs = x[:, 0] * np.sign(math.log(0.65) * x.sum(axis=1) - rng.normal(size=len(x)))
    else:
        theirs = np.random.default_rng(1).standard_t(2, 200_000)
    shares = [0.1, 0.25, 0.5, 0.75, 0.9]
    assert np.quantile(errors, shares) == pytest.approx(np.quantile(theirs, shares), abs=0.1)


def test_a_history_sets_the_first_runs_the_residual_and_the_cap(imported, tmp_path):
    broods = {"stk": [1] * 8 + [2] * 8 + [3] * 8, "yr": [*range(2001, 2009)] * 3, "ets": 3000}
    recruits = [900, 1000, 1100, 1200, 1300, 1400, 2500, "NA"]
    history = save(tmp_path / "past.csv", broods | {"rec3": 0, "rec4": recruits * 3})
    notes = imported(ONE_AGE | {"sigma": 0}, {"rho": 0.5}, history=history).not_carried
    assert any("year 1 is 2008" in note for note in notes)
    run = simulated(tmp_path, "run")[0]
    assert run[:4, 0] == pytest.approx([1200, 1300, 1400, 2500])
    residual = math.log(2500 / 3000) - (1 - 0.3)
    assert run[4, 0] == pytest.approx(720 * math.exp(1 - 0.072 + 0.5 * residual))
    assert run[-1] == pytest.approx([5000] * 3)
    save(history, broods | {"rec4": recruits * 2 + ["NA"] * 8})
    with pytest.raises(InputError, match="no brood with spawners and recruits for stk 3"):
        imported(history=history)


def test_errors_in_ages_are_imported(imported, tmp_path):
    imported(sims={"obsAgeErr": 0.1})
    assert ss.load_scenario(tmp_path / "out.yaml").base.units[0].observation.ages.sd == 0.1


def test_notes_begin_with_empty_cases_and_end_with_unused_columns(imported):
    sims = {"nameOM": ["ref", "waves", "ref"], "prodRegime": ["med", "sine", "med"], "rCap": 3}
    sims |= {"nameMP": ["a", "a", "b"], "singleHCR": ["FALSE", "FALSE", "retro"], "species": "coho"}
    notes = imported({"canERScalar": 1}, sims).not_carried
    assert (
        notes[0] == "The case waves is no different from ref here. Their rows differ in prodRegime."
    )
    assert notes[1].startswith("The policy b is no different from a")
    assert "sine" in notes[2] and "risks are higher" in notes[3]
    assert all(note.endswith("not used.") for note in notes[-2:])


def test_a_case_is_what_its_row_gives_alone_whichever_row_is_first(imported, tmp_path):
    cus = LARKIN | {
        "model": ["ricker", "ricker", "larkin"],
        "manUnit": ["N", "N", "S"],
        "cvER": 0.1,
    }
    sims = {"prodRegime": ["skewT", "linear"], "rho": [0.4, 0], "rCap": ["NA", 3]}
    sims |= {"nameOM": ["a", "b"], "cvERSMU": [0.2, "NA"], "biasCor": ["TRUE", "FALSE"]}

    def second_case(*rows):
        chosen = {key: [cells[n] for n in rows] for key, cells in sims.items()}
        imported(cus, chosen | {"simYears": 12, "prodPpnChange": 0.7})
        case = {"case": chosen["nameOM"][1]} if rows[1:] else {}
        return np.dstack([simulated(tmp_path, unit=unit, **case) for unit in "NS"])

    np.testing.assert_array_equal(second_case(0, 1), second_case(1))
    np.testing.assert_array_equal(second_case(1, 0), second_case(0))
