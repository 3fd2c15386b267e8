"""The readers of FJSSP-W, DAFJS and YFJS."""

import pytest

import greenshop as gs

WORKERS = "2 2 2\n1 2 1 2 1 3 2 5 2 1 1 4\n2 1 2 1 1 2 1 1 1 2 6\n"
GRAPH = "4 3 2\n0 2\n1 2\n2 3\n1 0 3\n1 1 4\n2 0 2 1 5\n1 0 1\n"


def test_each_worker_has_a_time_on_each_machine(opened):
    shop = opened(WORKERS, name="shop.fjs")
    assert shop.jobs[0].operations[0].workers == {"1": {"W1": 3, "W2": 5}, "2": {"W1": 4}}
    assert gs.schedule(shop).best.values == {"makespan": 8}


def test_the_branches_of_a_graph_run_at_the_same_time(opened):
    shop = opened(GRAPH, name="shop.txt")
    assert [job.after for job in shop.jobs] == [(), (), ("1", "2")]
    assert gs.schedule(shop).best.values == {"makespan": 4 + 2 + 1}


@pytest.mark.parametrize(
    ("text", "form", "says"),
    [
        (WORKERS.replace("2 6", "3 6"), "fjssp-w", "line 3: .*worker"),
        (WORKERS.replace(" 1 4\n", " 1\n"), "fjssp-w", "line 2: .*time"),
        (GRAPH.replace("2 3\n", "2 0\n"), "dafjs", "line .: the arcs form a circle"),
        (GRAPH.replace("1 1 4", "1 2 4"), "dafjs", "line 6: unknown machine 2"),
    ],
)
def test_a_fault_is_named_with_its_line(opened, text, form, says):
    with pytest.raises(gs.InputError, match=says):
        opened(text, name="shop.txt", format=form)


@pytest.mark.parametrize(
    ("path", "key"),
    [
        ("workers/Fattahi1.fjs", "workers_best_makespan"),
        ("workers/Kacem1.fjs", "workers_best_makespan"),
        ("assembly/YFJS03.txt", "assembly_optimal_makespan"),
    ],
)
def test_published_files_give_the_published_makespan(data, reference, path, key):
    result = gs.schedule(data / path, method="heuristic", iterations=20_000, workers=1)
    assert result.best.values["makespan"] == reference[key][(data / path).stem]
