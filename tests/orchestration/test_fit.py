import json

import pytest
from click.testing import CliRunner

from shussho.models.errors import UsageError, UserError
from shussho.models.schedules import MODELS
from shussho.orchestration.commands.fit import command

AGES = range(15, 50)
RATES = MODELS["hadwiger"].rates(AGES, a=0.8, b=4.2, c=30)
CLEAN = "age,rate\n" + "".join(f"{age},{rate:.8f}\n" for age, rate in zip(AGES, RATES, strict=True))


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(text, *arguments):
        (tmp_path / "rates.csv").write_text(text, encoding="utf-8")
        return CliRunner().invoke(command, ["rates.csv", *arguments], catch_exceptions=False)

    return run


def test_prints_a_table_and_draws_a_chart_without_a_home(run, tmp_path):
    result = run(CLEAN, "--model", "hadwiger")
    assert result.stdout.startswith("hadwiger: ok")
    assert ["c", "30"] in [line.split()[:2] for line in result.stdout.splitlines()]
    assert sorted(path.name for path in tmp_path.iterdir()) == ["rates-hadwiger.png", "rates.csv"]
    assert (tmp_path / "rates-hadwiger.png").read_bytes().startswith(b"\x89PNG")


def test_counts_in_groups_by_maximum_likelihood_with_a_fixed_parameter(run):
    births = RATES.reshape(7, 5).sum(axis=1) * 100_000
    text = "age,births,exposure\n" + "".join(
        f"{a}-{a + 4},{b:.2f},500000\n" for a, b in zip(AGES[::5], births, strict=True)
    )
    options = [
        "--model",
        "hadwiger",
        "--estimator",
        "maximum_likelihood",
        "--fix",
        "b=4.2",
        "--format",
        "json",
    ]
    found = {row["parameter"]: row for row in json.loads(run(text, *options).stdout)["parameters"]}
    assert [found[name]["value"] for name in "abc"] == pytest.approx([0.8, 4.2, 30], rel=1e-4)
    assert found["b"]["std_error"] is None


@pytest.mark.parametrize(
    ("text", "arguments", "error", "message"),
    [
        (CLEAN, ["--model", "nope"], UsageError, "choose from hadwiger"),
        (CLEAN, ["--model", "hadwiger", "--fix", "a"], UsageError, "NAME=VALUE"),
        (CLEAN, ["--model", "log_gamma_corrected"], UsageError, "single birth orders"),
        (CLEAN, ["--model", "hadwiger", "--estimator", "maximum_likelihood"], UserError, "needs exposures"),
        (CLEAN, ["--model", "hadwiger", "--chart", "absent/c.png"], UserError, "can't be written"),
        (CLEAN.replace("\n20,", "\n20,-"), ["--model", "hadwiger"], UserError, "rates.csv: line 7"),
    ],
)
def test_mistakes_are_explained(run, text, arguments, error, message):
    with pytest.raises(error, match=message):
        run(text, *arguments)
