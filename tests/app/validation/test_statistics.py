"""A campaign's figures, tests and tables for a paper."""

import re
import shutil
import subprocess
from itertools import combinations, product
from random import Random

import numpy as np
import pytest
import tiny
from scipy import stats

import greenshop as gs
from greenshop.validation import rank_tests

# Table 6 of Demšar, "Statistical comparisons of classifiers over multiple data sets" (2006): the
# AUC of four variants of C4.5, in thousandths. Its ranks part the two 975s of the 13th row.
VARIANTS = ("C4.5", "C4.5+m", "C4.5+cf", "C4.5+m+cf")
AUC = [
    (763, 768, 771, 798), (599, 591, 590, 569), (954, 971, 968, 967), (628, 661, 654, 657),
    (882, 888, 886, 898), (936, 931, 916, 931), (661, 668, 609, 685), (583, 583, 563, 625),
    (775, 838, 866, 875), (1000, 1000, 1000, 1000), (940, 962, 965, 962), (619, 666, 614, 669),
    (972, 981, 975.1, 975), (957, 978, 946, 970),
]  # fmt: skip


def one_job(name, time=1):
    job = {"name": "J", "operations": [{"name": "a", "machines": {"M": time}}]}
    return gs.load({"name": name, "machines": {"M": {}}, "jobs": [job]})


def campaign_of(makespans, store, **options):
    """`makespans[method][instance][seed]`, each given by a callable; None for no solution."""

    def method(of_instances):
        def run(shop, seed):
            end = of_instances[shop.name][seed]
            return [] if end is None else [("J", "a", "M", end - 1, end)]

        return run

    first = next(iter(makespans.values()))
    methods = {name: method(of_instances) for name, of_instances in makespans.items()}
    seeds = range(len(next(iter(first.values()))))
    return gs.bench(list(map(one_job, first)), methods, seeds, store=store, **options)


def test_wilcoxon_agrees_with_demsars_table_2():
    plain, with_m = ([-row[m] for row in AUC] for m in (0, 1))
    test = rank_tests.signed_rank(with_m, plain)
    assert test.statistic == 12 and test.effect == pytest.approx((93 - 12) / 105)
    assert test.p < 0.05


def test_friedman_and_holm_agree_with_demsars_table_6(tmp_path):
    makespans = {
        name: {f"set {n}": [2000 - row[m]] for n, row in enumerate(AUC)}
        for m, name in enumerate(VARIANTS)
    }
    table = campaign_of(makespans, tmp_path).table("friedman").set_index("method")
    assert table["mean_rank"][list(VARIANTS)].round(3).tolist() == [3.143, 2.0, 2.893, 1.964]
    tied = 3 * (2**3 - 2) + (4**3 - 4)  # he leaves out the correction for these ties
    chi_square = table["statistic"]["all methods"] * (1 - tied / (14 * 4 * (4**2 - 1)))
    assert chi_square == pytest.approx(9.28, abs=0.01)
    assert table["kendall_w"]["all methods"] == table["statistic"]["all methods"] / (14 * 3)
    # His own Holm's procedure is against plain C4.5, and has this z for the best of the others.
    assert table["statistic"]["C4.5"] == pytest.approx(2.416, abs=0.001)
    assert table["p"]["C4.5"] == pytest.approx(0.016, abs=0.001)
    assert rank_tests.holm([0.016, 0.019, 0.607]) == pytest.approx([0.048, 0.048, 0.607])


@tiny.seeds(6, 40)
def test_small_samples_get_the_p_of_all_permutations(seed):
    rng = Random(seed)
    first, second = ([rng.randint(0, 4 + 99 * (seed % 2)) for _ in range(5)] for _ in "ab")

    def wins(a, b):
        return sum((x < y) + (x == y) / 2 for x, y in product(a, b))

    both, seen = first + second, wins(first, second)
    splits = [
        wins([both[n] for n in part], [v for n, v in enumerate(both) if n not in part])
        for part in combinations(range(10), 5)
    ]
    tail = min(sum(u <= seen for u in splits), sum(u >= seen for u in splits)) / len(splits)
    test = rank_tests.rank_sum(first, second)
    assert (test.p, test.effect) == pytest.approx((min(1, 2 * tail), seen / 25))
    gains = np.subtract(second, first)
    signed = np.sign(gains) * stats.rankdata(np.abs(gains))
    flips = [abs(signed @ signs) >= abs(signed.sum()) for signs in product((1, -1), repeat=5)]
    assert rank_tests.signed_rank(first, second).p == pytest.approx(np.mean(flips))


def test_large_samples_get_scipys_normal_approximation():
    rng = np.random.default_rng(0)
    first, second = rng.integers(0, 9, 30), rng.integers(1, 10, 30)
    assert rank_tests.rank_sum(first, second).p == pytest.approx(
        stats.mannwhitneyu(first, second)[1]
    )
    pratt = stats.wilcoxon(first, second, zero_method="pratt").pvalue
    assert rank_tests.signed_rank(first, second).p == pytest.approx(pratt)


def test_equal_samples_differ_in_nothing(tmp_path):
    same = {name: {"x": [5, 5], "y": [7, 7]} for name in "abc"}
    campaign = campaign_of(same, tmp_path)
    for name in ("wilcoxon", "friedman", "wilcoxon_by_instance"):
        assert set(campaign.table(name)["p"].dropna()) == {1}


SPREADS = {"good": {"x": [10, 11, 12, 14, 20]}, "poor": {"x": [25, 30, 40, 50, None]}}


def test_medians_spreads_and_gaps(tmp_path):
    campaign = campaign_of(SPREADS, tmp_path, certify=5, best_known={"x": 8})
    runs = campaign.table()
    assert runs["gap_to_best"][0] == runs["gap_to_bound"][0] == 0.9 and len(runs) == 10
    plain = campaign_of(SPREADS, tmp_path, best_known={"x": 8})
    assert plain.resumed == 10 and "`certify` would give one" in str(plain)
    summary = plain.table("summary").set_index("method")
    assert summary["median_makespan"].tolist() == [12, 40]  # no solution counts as the worst
    assert summary["iqr_makespan"].tolist() == [3, 20]
    assert summary["std_makespan"]["good"] == pytest.approx(np.std([10, 11, 12, 14, 20], ddof=1))
    assert summary["median_gap_to_best"].tolist() == pytest.approx([4 / 12, 32 / 40])
    medians = campaign.table("medians").iloc[0]
    assert medians.tolist()[:-1] == ["x", 1, 1, "good", 5, 5, 10, 12, 3, 91.67, 91.67]
    (test,) = campaign.table("wilcoxon_by_instance").to_dict("records")
    assert (test["p_holm"], test["A12"], test["better"]) == (pytest.approx(2 / 252), 1, "good")


def test_too_few_seeds_and_instances_are_warned_of(tmp_path):
    campaign = campaign_of({m: {"x": [3, 4, 5], "y": [3, 3, 9]} for m in "abc"}, tmp_path)
    assert "Too few seeds: with 3" in str(campaign) and "at least 5" in str(campaign)
    assert "Too few seeds" in campaign.to_latex("wilcoxon_by_instance")
    assert "Too few instances: with 2" in campaign.to_markdown("wilcoxon")
    ample = campaign_of({m: {"x": list(range(1, 11))} for m in "ab"}, tmp_path / "ample", certify=5)
    assert not ample.notes
    with pytest.raises(gs.InputError, match="at least 3 methods and 2 instances"):
        ample.table("friedman")


def test_a_best_known_value_beyond_a_proof_voids_the_bound(tmp_path):
    campaign = campaign_of(SPREADS, tmp_path, certify=5, best_known={"x": 0.5})
    assert campaign.table()["gap_to_bound"].isna().all() and "beats a proven" in campaign.notes[0]
    with pytest.raises(gs.InputError, match="best_known"):
        campaign_of(SPREADS, tmp_path, best_known={"y": 1})


def test_a_maximised_objective_has_its_best_at_the_top(tmp_path):
    options = {"problem": "assign", "objectives": "profit", "unit": "U", "iterations": 1}
    campaign = gs.bench([tiny.batch_shop(1)], "auto,nsga2", store=tmp_path, population=2, **options)
    runs, medians = campaign.table(), campaign.table("medians")
    assert medians["best known"][0] == medians["bound"][0] == runs["profit"].max()
    assert runs["gap_to_bound"][1] == pytest.approx(runs["profit"][0] / runs["profit"][1] - 1)


def test_a_published_makespan_is_the_best_known(data, monkeypatch, tmp_path):
    monkeypatch.setenv("GREENSHOP_DATA", str(data))
    options = {"store": tmp_path, "iterations": 1, "population": 2}
    assert gs.bench("ft10", "nsga2", **options).table("medians")["best known"][0] == 930
    assert gs.bench("ft10", "nsga2", jobs="1,2", **options).table()["gap_to_best"][0] == 0


def test_a_fronts_gaps_are_those_of_compare(tmp_path):
    options = {"objectives": "makespan,energy", "iterations": 1, "population": 4}
    campaign = gs.bench("workshop", "nsga2", store=tmp_path, certify=30, **options)
    mine = gs.schedule("workshop", method="nsga2", **options)
    (score,) = gs.compare("workshop", mine).scores
    run = campaign.table().iloc[0]
    assert 1 - run["gap_to_best"] == pytest.approx(score.hypervolume_ratio)
    assert 1 - run["gap_to_bound"] == pytest.approx(score.certified_hypervolume)
    assert "hypervolume" in campaign.to_latex() and campaign.plot().axes


def test_performance_profiles(tmp_path):
    makespans = {"a": {"x": [10], "y": [20], "z": [None]}, "b": {"x": [20], "y": [10], "z": [5]}}
    campaign = campaign_of(makespans, tmp_path)
    steps = campaign.table("profiles").query("profile == 'gap_to_best'")
    assert steps.values[:, 1:].tolist() == [
        ["a", 0, 1 / 3],
        ["a", 0.5, 2 / 3],
        ["b", 0, 2 / 3],
        ["b", 0.5, 1],
    ]
    times = campaign.table("profiles").query("profile == 'time_ratio'")
    assert times.values[:, 1:].tolist() == [["a", 1, 1 / 3], ["b", 1, 2 / 3]]
    assert len(campaign.plot("profiles", out=tmp_path / "p.png").axes) == 2


ODD_NAMES = [r"a_b & $x^2$ 5% #1", r"\input{x}~{", "[2pt]*|<b>`q`", '"two"\nlines--é', "=1+1"]


@pytest.fixture
def oddly_named(tmp_path):
    makespans = {m: {name: [3, 4] for name in ODD_NAMES[2:]} for m in ODD_NAMES[:3]}
    return campaign_of(makespans, tmp_path / "runs")


def test_names_stay_text_in_markdown(oddly_named, tmp_path):
    markdown_it = pytest.importorskip("markdown_it")
    oddly_named.save(tmp_path / "t.md")
    parser = markdown_it.MarkdownIt("commonmark").enable(["table", "strikethrough"])
    inlines = [
        t.children for t in parser.parse((tmp_path / "t.md").read_text("utf-8")) if t.children
    ]
    assert {token.type for children in inlines for token in children} == {"text"}
    texts = {"".join(token.content for token in children) for children in inlines}
    assert {" ".join(name.split()) for name in ODD_NAMES} <= texts


def test_names_stay_text_in_latex(oddly_named):
    text = oddly_named.to_latex()
    assert r"a\_b \& \$x\textasciicircum{}2\$ 5\% \#1" in text
    assert r"\textbackslash{}input\{x\}\textasciitilde{}\{" in text and "\n{[}2pt" in text
    rows = [line for line in text.splitlines() if line.endswith(r"\\")]
    assert len(rows) == 10 and len({len(re.findall(r"(?<!\\)&", row)) for row in rows}) == 1


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_the_latex_compiles_without_a_package(oddly_named, tmp_path):
    oddly_named.save(tmp_path / "t.tex")
    (tmp_path / "p.tex").write_text(
        r"\documentclass{article}\begin{document}\input{t}\end{document}"
    )
    done = subprocess.run(["pdflatex", "-halt-on-error", "p"], cwd=tmp_path, capture_output=True)
    assert done.returncode == 0 and b"Overfull \\hbox" not in done.stdout, done.stdout[-600:]


def test_the_command_writes_tables_and_charts(command, tmp_path):
    done = command(
        *("bench", "workshop", "carbon-shop", "--methods", "heuristic,nsga2,memetic"),
        *("--iterations", 2, "--population", 4, "--certify", 5, "--store", tmp_path / "runs"),
        *("--out", tmp_path / "t.tex", "--curves", tmp_path / "c.png"),
        *("--profiles", tmp_path / "p.svg"),
    )
    assert done.code == 0 and "Friedman" in done.printed and "Too few seeds" in done.printed
    assert (tmp_path / "t.tex").read_text("utf-8").count(r"\begin{table}") == 4
    assert (tmp_path / "c.png").exists() and (tmp_path / "p.svg").exists()


def test_two_instances_of_one_name_are_kept_apart(tmp_path):
    summary = gs.bench([one_job("x", 1), one_job("x", 2)], store=tmp_path).table("summary")
    assert summary[["instance", "mean_makespan"]].values.tolist() == [["x", 1], ["x (2)", 2]]


def test_each_gap_is_labelled_where_it_is_shown(tmp_path):
    reference = gs.schedule(one_job("x", 4))
    comparison = gs.compare(reference.instance, [[("J", "a", "M", 1, 5)]], reference=reference)
    assert comparison.scores[0].gap == comparison.table()["gap"][0] == 0.25
    assert "gap (of the bound)" in str(comparison) and "of the value" in str(reference)
    comparison.save(tmp_path / "c.csv")
    assert (tmp_path / "c.csv").read_text("utf-8").endswith(",bound\n")
