"""New samples get a call that can be trusted, or none; and a site's model takes its patients one by one."""

import io
import shutil

import numpy as np
import pandas as pd
import pytest
from samples import as_dataset, counts, prognostic, tissue, with_response, write_frame, write_table

from charshrink.cli import main
from charshrink.cli.analysis import plan_analysis
from charshrink.cli.parser import build_parser
from charshrink.data.cohort.steps import prepare
from charshrink.model import Model
from charshrink.model.alignment import align
from charshrink.study.final import fit_all_samples
from charshrink.study.protocol import Protocol

Y, GENES = np.arange(80) % 2, [f"g{i}" for i in range(200)]
RNG = np.random.default_rng(3)
OFFSETS, GAINS = RNG.normal(0, 2, 200), RNG.uniform(0.6, 1.5, 200)


def elsewhere(X):
    return 8 + (X - 8) * GAINS + OFFSETS


@pytest.fixture(scope="module")
def panel(tmp_path_factory):
    path = tmp_path_factory.mktemp("model") / "model.json"
    fit_all_samples(as_dataset(tissue(Y), Y), "signature", "all", Protocol(panels=(10,)))[0].save(path)
    return path


@pytest.fixture
def predicted(tmp_path, capsys):
    def table(model, X, *words, genes=None):
        path = X if not isinstance(X, np.ndarray) else write_frame(tmp_path / "new.csv", X, genes)
        assert main(["predict", str(model), str(path), *words]) == 0
        output, table.messages = capsys.readouterr()
        return pd.read_csv(io.StringIO(output), sep="\t", keep_default_na=False)

    return table


def test_with_no_shift_the_probabilities_stay_as_they_are(panel, predicted):
    X, model = tissue(Y, 1).round(4), Model.load(panel)
    table = predicted(panel, X)
    plain = model.probabilities(X[:, [GENES.index(gene) for gene in model.genes]])
    np.testing.assert_allclose(table["p_c1"], plain[:, 1], rtol=1e-5)
    assert (table["call"] != "").mean() >= 0.95


def test_after_a_shift_they_are_softened_and_adapt_is_suggested(panel, predicted):
    table = predicted(panel, X := elsewhere(tissue(Y, 1)).round(4))
    assert (table["call"] == np.array(["c0", "c1"])[Y]).mean() > 0.9 and "charshrink adapt" in predicted.messages
    model = Model.load(panel)
    aligned = align(model, X[:, [GENES.index(gene) for gene in model.profile().genes]]).scores @ [-1, 1]
    factors = np.log(table["p_c1"] / table["p_c0"]) / aligned
    assert 0.3 < factors.median() < 0.9 and factors.std() < 0.01


@pytest.mark.parametrize("n", [20, 80])
@pytest.mark.parametrize("what", ["noise", "shuffled", "another tissue"])
def test_a_cohort_that_does_not_behave_gets_no_call(panel, predicted, what, n):
    X = {
        "noise": np.random.default_rng(9).normal(size=(n, 200)),
        "shuffled": np.random.default_rng(0).permuted(tissue(Y, 1), axis=0)[:n],
        "another tissue": elsewhere(tissue(0 * Y, 1, kind=1))[:n],
    }[what]
    table = predicted(panel, X)
    assert (table["call"] == "").all() and table["reason"].str.contains("does not behave").all()
    assert f"No call for {n} of {n}" in predicted.messages


def test_a_shifted_patient_alone_gets_no_call(panel, predicted):
    genes = Model.load(panel).genes
    one = predicted(panel, elsewhere(tissue(Y, 1) + 3)[:1, [GENES.index(gene) for gene in genes]], genes=genes)
    assert one["call"][0] == "" and "adapt" in one["reason"][0]


def test_ct_values_are_turned(panel, predicted):
    table = predicted(panel, 35 - tissue(Y, 1))
    assert (table["call"] == np.array(["c0", "c1"])[Y]).mean() > 0.9 and "look like Ct" in predicted.messages


@pytest.mark.parametrize("reads", [0, 37])
def test_a_failed_library_is_named_and_moves_no_companion(tmp_path, predicted, reads):
    X = counts(np.ones(80), 400)
    X[Y == 1, :40] *= 3
    dataset = prepare(write_table(tmp_path / "train.csv", X, Y), {"transform": "auto"})
    fit_all_samples(dataset, "signature", "all", Protocol())[0].save(model := tmp_path / "model.json")
    failed = np.random.default_rng(0).multinomial(reads, X[0] / X[0].sum())
    alone, together = predicted(model, X[:12]), predicted(model, np.vstack([X[:12], failed]))
    pd.testing.assert_frame_equal(together[:12], alone)
    assert together["call"][12] == "" and "library failed" in together["reason"][12] and "'s12'" in predicted.messages


def test_the_cases_of_ct_values_and_a_failed_sample(shared, predicted):
    def case(name):
        table = predicted(*(shared / "cases/commands" / name / file for file in ("model.json", "new.tsv")))
        return table.assign(truth=np.where(table["sample"].str.startswith("sick"), "sick", "healthy")).set_index(
            "sample"
        )

    ct, failed = case("predict-ct-inverted"), case("predict-failed-sample")
    assert (ct["call"] == ct["truth"]).mean() >= 0.9
    assert (
        failed.index[failed["call"] != failed["truth"]].tolist() == ["sick2", "sick4"] and failed["call"]["sick2"] == ""
    )


def test_a_cohort_is_never_scored_against_the_training_samples_rows(shared, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(shutil.copytree(shared / "cases/commands/validate-takes-training-sheet", tmp_path / "case"))
    words = ["analyse", "train.tsv", "--sample-sheet=samples.csv", "--label=condition", "--validate=other.tsv"]
    assert main(words) == 1 and "--validate-sheet" in capsys.readouterr().err
    entry = plan_analysis(build_parser().parse_args([*words, "--validate-sheet=other_samples.csv"])).entry
    assert (entry["validate"][0]["sample_sheet"], entry["features"]) == ("other_samples.csv", "shared")


@pytest.mark.parametrize("sign", [1, -1], ids=["shifted", "ct"])
def test_a_sites_model_gives_one_result_in_any_company(panel, predicted, tmp_path, capsys, sign):
    y = 1 * (np.arange(20) % 4 == 0)
    site = (lambda X: 35 - X) if sign < 0 else elsewhere
    reference = write_table(tmp_path / "reference.csv", site(tissue(y, 2)), y, ("c0", "c1"))
    model = tmp_path / "site.json"
    assert main(["adapt", str(panel), str(reference), "--label=class", "-o", str(model)]) == 0
    assert "Error at this site" in capsys.readouterr().out
    X, genes = site(tissue(Y, 1)), Model.load(model).genes
    whole = predicted(model, X).drop(columns="sample")
    assert (whole["call"] == np.array(["c0", "c1"])[Y]).mean() > 0.88
    for rows in (slice(5, 6), slice(0, None, 2)):
        part = predicted(model, X[rows][:, [GENES.index(gene) for gene in genes]], genes=genes).drop(columns="sample")
        pd.testing.assert_frame_equal(part, whole[rows].reset_index(drop=True))


def test_adapting_to_noise_gives_chance_and_no_calls(panel, predicted, tmp_path, capsys):
    noise = np.random.default_rng(9).normal(size=(160, 200))
    reference = write_table(tmp_path / "reference.csv", noise[:80], Y, ("c0", "c1"))
    model = tmp_path / "site.json"
    assert main(["adapt", str(panel), str(reference), "--label=class", "-o", str(model)]) == 0
    assert 35 < float(capsys.readouterr().out.split()[4].rstrip("%")) < 65
    assert (predicted(model, noise[80:81])["call"] == "").all()


def test_adapt_refuses_too_few_samples(panel, tmp_path, capsys):
    assert (
        main(["adapt", str(panel), str(write_frame(tmp_path / "few.csv", tissue(Y)[:4])), "-o", str(tmp_path / "m")])
        == 1
    )
    assert "too few" in capsys.readouterr().err and not (tmp_path / "m").exists()


def test_a_number_is_predicted_at_a_site_and_withheld_for_noise(tmp_path, predicted, capsys):
    (X, number, _), (new, truth, _) = prognostic(), prognostic(seed=1)
    fit_all_samples(with_response(X, number), "signature", "all", Protocol())[0].save(model := tmp_path / "model.json")
    reference = write_frame(tmp_path / "reference.csv", elsewhere(new[:30]), age=truth[:30] + 20)
    site = tmp_path / "site.json"
    assert main(["adapt", str(model), str(reference), "--outcome=age", "-o", str(site)]) == 0
    assert "R²: 0." in capsys.readouterr().out
    said = pd.to_numeric(predicted(site, elsewhere(new[30:]))["predicted"])
    assert np.sqrt(((said - truth[30:] - 20) ** 2).mean()) < 8
    assert (predicted(model, np.random.default_rng(0).normal(size=(80, 200)))["predicted"] == "").all()
