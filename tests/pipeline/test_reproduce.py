import pandas as pd


def test_quick_mode_sets_our_runs_beside_the_printed_figures_and_resumes(jrd):
    first = jrd("reproduce", "--quick", "--out", "out")
    verdicts = pd.read_csv("out/verdicts.csv").set_index(["table", "claim"])
    assert {table for table, _ in verdicts.index} == {
        "Fig. 5",
        *(f"Table {t}" for t in (2, 4, 5, 6, 7, 8, 10, 11, 12)),
    }
    assert verdicts.loc["Table 5", "minimum TC"].tolist()[:2] == ["matches", "same trend"]
    # More interest earned costs more in the paper's table, and less under its equation.
    assert verdicts.loc["Table 6", "hde_sa: mean TC"].tolist()[:2] == ["matches", "differs"]
    assert (
        "printed plan costs 10260.82, and the optimum 10260.59"
        in verdicts.why["Table 5", "hde_sa: best plan"]
    )
    assert "matches" not in set(verdicts.published["Table 10"])

    table2 = pd.read_csv("out/table2.csv").query("figure == 'final_tc_mean'")
    assert table2[["printed", "published", "standard"]].drop_duplicates().to_numpy().tolist() == [
        [11987.68, 11987.6767, 10782.3461]
    ]
    budgets = pd.read_csv("out/equal-budget.csv")
    assert len(budgets) == 12
    assert "When every solver gets DE's evaluations" in first.out

    assert (
        "12 already done"
        in jrd(
            "sweep", "experiment=table2", "replications=5", "tracking.experiment=paper-quick-table2"
        ).err
    )
