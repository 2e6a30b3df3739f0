import numpy as np
import pytest
from click.testing import CliRunner

from shussho.models.errors import UserError
from shussho.orchestration.commands.apc import command
from shussho.reports import bamp_charts
from shussho.sources.bamp.ini import LABELS, read_ini
from shussho.sources.bamp.matrices import read_matrix
from shussho.sources.bamp.study import load_study

RATES = np.array([0.02, 0.12, 0.06])
WOMEN = 50_000 + 100 * np.arange(30).reshape(10, 3)
CASES = np.rint(WOMEN * RATES)
VALUES = [
    *(r"C:\BAMP\input\Cases.DAT", r"C:input\women.dat", "C:\\BAMP\\output\\", "C:\\temp\\", 0, 0),
    *(3, 8, 2, 0, 2, 105_000, 5000, 50, 500, 0, 1),
    *(1, 1, 0.5, 1, 1, 0.0005, 1, 1, 0.0005, 1, 0.05),
    *(0.025, -1, 0.5, -1, 0.975),
]


@pytest.fixture
def write(tmp_path):
    def write(cases=CASES, women=WOMEN, **changes):
        (tmp_path / "input").mkdir(exist_ok=True)
        np.savetxt(tmp_path / "input" / "cases.dat", cases, "%g")
        np.savetxt(tmp_path / "input" / "women.dat", women, "%g")
        values = dict(zip(LABELS, VALUES, strict=False)) | {
            k.replace("_", " "): v for k, v in changes.items()
        }
        text = "".join(f"{label:24}: {value}\r\n" for label, value in values.items())
        (tmp_path / "bamp.ini").write_bytes(text.encode("cp932"))
        return tmp_path / "bamp.ini"

    return write


@pytest.fixture
def without_charts(monkeypatch):
    monkeypatch.setattr("shussho.orchestration.commands.apc._charts", lambda *_: ())


def run(ini, *options):
    arguments = [str(ini), "--output", str(ini.parent / "out"), *options]
    text = CliRunner().invoke(command, arguments, catch_exceptions=False).output
    return text, {path.stem: np.loadtxt(path, ndmin=2) for path in (ini.parent / "out").glob("*.dat")}


def study(ini, layout=None):
    return load_study(read_ini(ini), layout, lambda _: pytest.fail("the shapes should have told"))


def test_writes_bamps_files_and_the_four_charts(write):
    ini = write(predictions=2, deviance=2)
    _, files = run(ini, "--starting-age", "20", "--starting-period", "1990")
    assert {name: values.shape for name, values in files.items()} == {
        **{"theta": (3, 3), "phi": (3, 8), "psi": (3, 12), "theta2": (3, 1), "phi2": (3, 6), "psi2": (3, 10)},
        **{"hyper": (3, 4), "z": (3 * 8, 3), "my": (3, 1), "devianz": (3, 1), "devianz_prog": (2, 3)},
        **{
            "pr": (3 * 10, 3),
            "y_pred": (3 * 2, 3),
            "ysum_pred": (3, 2),
            "phi_pred": (3, 2),
            "psi_pred": (3, 2),
        },
    }
    assert files["pr"][10:20] == pytest.approx(np.tile(RATES, (10, 1)), rel=0.03)
    assert files["y_pred"][2:4] == pytest.approx(CASES[8:], rel=0.03)
    assert files["ysum_pred"][1] == pytest.approx(CASES[8:].sum(axis=1), rel=0.03)
    logits = np.log(RATES / (1 - RATES))
    assert files["theta"][1] == pytest.approx(logits - logits.mean(), abs=0.03)
    assert (np.diff(files["devianz_prog"], axis=1) > 0).all()
    charts = {path.stem for path in (ini.parent / "out").glob("*.png")}
    assert charts == {"effects", "fitted", "predicted", "overdispersion"}


def test_the_overdispersion_chart_marks_intervals_that_leave_out_zero():
    z = np.array([[[0.1, -0.3, -0.1]], [[0.2, -0.2, 0.0]], [[0.3, -0.1, 0.1]]])
    _, above, below = bamp_charts.overdispersion_chart(["a"], np.array([1, 2, 3]), z).axes[0].collections
    assert (above.get_offsets().tolist(), below.get_offsets().tolist()) == ([[1, 0]], [[2, 0]])


@pytest.mark.usefixtures("without_charts")
@pytest.mark.parametrize(("mode", "rows", "has_cases"), [(0, 8, False), (1, 10, False), (3, 10, True)])
def test_prediction_modes(write, mode, rows, has_cases):
    _, files = run(write(CASES[:8], WOMEN[: 10 if has_cases else 8], predictions=mode))
    assert len(files["pr"]) == 3 * rows
    assert ("y_pred" in files) == has_cases
    assert "devianz_prog" not in files


@pytest.mark.usefixtures("without_charts")
def test_covariates_samples_and_a_dropped_effect(write, tmp_path):
    covariate = np.array([9, 9, 0, 1, 0, 0, 1, 1, 0, 1])
    np.savetxt(tmp_path / "u.dat", covariate)
    cases = np.rint(WOMEN[:8] / (1 + (1 / RATES - 1) * np.exp(-0.3 * covariate[2:, None])))
    more = {"period_covariate": "u.dat", "period_start": 3, "cohort_covariate": 0, "cohort_start": 0}
    _, files = run(write(cases, cohort_block=0, samples=1, **more))
    assert files["beta_phi"][1, 0] == files["hyper"][1, 4] == pytest.approx(0.3, abs=0.02)
    assert np.isnan(files["hyper"][:, 2]).all()
    assert "psi" not in files
    assert np.median(files["theta_samples"], axis=0) == pytest.approx(files["theta"][1], abs=1e-6)


@pytest.mark.usefixtures("without_charts")
def test_files_of_an_earlier_run_are_named_and_inputs_are_kept(write, tmp_path):
    run(write(predictions=3))
    assert "not part of this one: y_pred.dat, ysum_pred.dat" in run(write())[0]
    (tmp_path / "out" / "z.dat").write_bytes((tmp_path / "input" / "cases.dat").read_bytes())
    with pytest.raises(UserError, match="would overwrite"):
        run(write(cases_file="out/z.dat"))


@pytest.mark.parametrize("dataorder", [0, 1])
@pytest.mark.parametrize("turn", [np.asarray, np.transpose])
def test_the_shapes_decide_the_layout(write, dataorder, turn):
    table = study(write(turn(CASES), turn(WOMEN), dataorder=dataorder)).table
    assert np.array_equal(table.cases, CASES[:8].T)
    assert np.array_equal(table.at_risk, WOMEN[:8].T)


def test_square_matrices_need_an_answer(write):
    ini = write(CASES[:3], WOMEN[:3], number_of_periods=3)
    with pytest.raises(UserError, match="--periods-in rows or --periods-in columns"):
        run(ini)
    assert np.array_equal(study(ini, "rows").table.cases, CASES[:3].T)
    assert np.array_equal(load_study(read_ini(ini), None, lambda _: "columns").table.cases, CASES[:3])


def test_periods_may_include_the_predicted_ones_as_in_the_yamanashi_report(write):
    assert study(write(CASES[:8], number_of_periods=10, predictions=3)).periods == 8
    with pytest.raises(UserError, match="12 periods need"):
        study(write(number_of_periods=10, predictions=3))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"cases": CASES[:7]}, r"cases.dat: it has 7 rows of 3 numbers.*8 rows of 3 or 3 rows of 8"),
        ({"women": WOMEN.T}, r"women.dat: it has 3 rows of 10 numbers.*need 8 rows of 3$"),
        ({"cases": CASES * [1, 10, 1]}, r"cases.dat, line 1, number 2: more cases \(60120\) than.*50100"),
        ({"cases": -CASES}, "line 1, number 1: -1000 is negative"),
        ({"cases": np.r_[[[20, 22, 24]], CASES], "women": np.r_[[[20, 22, 24]], WOMEN]}, "same row"),
        ({"cases_file": r"D:\none.dat"}, r"line 1 \(cases file\): there is no file"),
        ({"age_block": 3}, r"line 18 \(age block\): it must be a whole number from 0 to 2"),
        ({"quantile_1": 97.5}, "between 0 and 1"),
        ({"step": "many"}, "'many' is not a plain number"),
        ({"period_covariate": "input/cases.dat"}, "needs 37"),
    ],
)
def test_bad_input_is_named(write, changes, message):
    with pytest.raises(UserError, match=message):
        study(write(**changes))


def test_a_missing_line_is_caught_and_later_lines_are_ignored(write):
    ini = write()
    before, lines = read_ini(ini), ini.read_bytes().splitlines(keepends=True)
    ini.write_bytes(b"".join([*lines, "メモ: 山梨県\r\n".encode("cp932") * 5]))
    assert read_ini(ini) == before
    ini.write_bytes(b"".join(lines).replace(b": 50\r", b": 50  # thinning\r"))
    assert read_ini(ini) == before
    ini.write_bytes(b"".join(lines[:14] + lines[15:]))
    with pytest.raises(UserError, match="line 15: found 'samples' where 'tuning' belongs"):
        read_ini(ini)


@pytest.mark.parametrize(
    "text",
    [
        "  1200   NA  3\r\n\r\n4 5 6.5\r\n",
        "1200\t\t3\n4\t5\t6.5\n",
        "1200\t. 3\n4 \t\t5\t6.5\n",
        "出生数\n15-19,20-24,25-29\n1200,,3\n4, 5, 6.5\n",
        "1200;;3\n4;5;6,5\n",
        "1980-84 1,200 . 3\n1985-89 4 5 6.5\n",
    ],
)
def test_matrices_as_people_save_them(tmp_path, text):
    (tmp_path / "m.dat").write_bytes(text.encode("cp932"))
    np.testing.assert_array_equal(read_matrix(tmp_path / "m.dat").values, [[1200, np.nan, 3], [4, 5, 6.5]])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1 2 3\n4 5\n6 7 8\n", "line 2 has 2 entries"),
        ("1 2 3\n4 S 6\n", "line 2, column B"),
        ("#REF!,2,3\n4,5,6\n", "line 1, column A"),
        ("", "no rows"),
    ],
)
def test_damaged_matrices_are_refused(tmp_path, text, message):
    (tmp_path / "m.dat").write_text(text, encoding="utf-8")
    with pytest.raises(UserError, match=message):
        read_matrix(tmp_path / "m.dat")
