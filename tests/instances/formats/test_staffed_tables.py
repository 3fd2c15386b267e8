"""People, tools, like machines, pins and assemblies in tables."""

import pytest
import staffed

import greenshop as gs

pytestmark = pytest.mark.filterwarnings("ignore::greenshop.InputWarning")
TWO_JOBS = "job,op,machine,time\nA,1,Saw,5\nB,1,Mill,7\n"
MONDAY = "setting,value\ncalendar.begins,2027-03-01 00:00\n"


@pytest.fixture
def tables(tmp_path):
    def load(columns=None, **texts):
        for name, text in texts.items():
            (tmp_path / f"{name}.csv").write_text(text, "utf-8")
        return gs.load(tmp_path, columns=columns)

    return load


def makespan(shop):
    result = gs.schedule(shop)
    assert result.status == "optimal"
    return result.best.values["makespan"]


def valid_shops(seeds):
    for seed in seeds:
        try:
            yield gs.load(staffed.shop(seed))
        except gs.InputError:
            continue  # its pins collide


@pytest.mark.parametrize(("name", "seeds"), [("folder", range(60)), ("shop.xlsx", range(60, 70))])
def test_every_key_survives_a_round_trip(tmp_path, name, seeds):
    keys = set()
    for shop in valid_shops(seeds):
        assert gs.save(shop, tmp_path / name) == []
        assert gs.load(tmp_path / name) == shop
        keys |= shop.key_versions.keys()
    assert keys >= {"needs", "workers", "pin", "after", "count", "set_up_for", "now", "resources"}


@pytest.mark.parametrize(
    "name", ["a: 2", "Smith, J", 'the "B" team', "x", "any", "7", "=1+1", "a or b"]
)
@pytest.mark.parametrize("form", ["folder", "shop.xlsx"])
def test_odd_names_stay_as_they_are(tmp_path, name, form):
    steps = [
        {"name": "1", "machines": {"M": 1}, "needs": {name: 0.5, "other": 1}},
        {"name": "2", "machines": {"M": 1}, "needs": {name: 1}, "workers": ["other"]},
        {"name": "3", "machines": {"M": 1}, "workers": [name, "other"]},
        {"name": "4", "workers": {"M": {name: 2, "other": 3}}},
    ]
    jobs = [
        {"name": name, "operations": steps},
        {"name": "B", "after": [name], "operations": steps},
    ]
    shop = gs.load({"machines": {"M": {}}, "resources": {name: {}, "other": {}}, "jobs": jobs})
    gs.save(shop, tmp_path / form)
    assert gs.load(tmp_path / form) == shop


def test_one_file_holds_all_but_the_counts(tmp_path):
    step = {
        "name": "1",
        "machines": {"M": 4, "N": 4},
        "needs": {"die": 1},
        "workers": ["Ann", "Bo"],
    }
    jobs = [{"name": "A", "operations": [step | {"pin": {"start": 2}}]}]
    jobs += [{"name": "B", "after": ["A"], "operations": [step]}]
    resources = {"die": {"count": 2}, "Ann": {}, "Bo": {}}
    shop = gs.load({"machines": {"M": {}, "N": {}}, "resources": resources, "jobs": jobs})
    assert gs.save(shop, tmp_path / "shop.csv") == ["the resources' count"]
    assert gs.load(tmp_path / "shop.csv").jobs == shop.jobs
    lost = " ".join(gs.save(shop, tmp_path / "shop.fjs"))
    assert all(key in lost for key in ("needs", "workers", "pin", "the jobs' after"))


def test_an_older_shop_ends_the_resources_of_the_folder_but_not_a_users_own(tmp_path):
    gs.save(next(valid_shops(range(9))), tmp_path)
    gs.save(gs.load("workshop"), tmp_path)
    assert gs.load(tmp_path) == gs.load("workshop")
    (tmp_path / "resources.csv").write_text("Name,Phone\nAnn,123\n")
    gs.save(gs.load("workshop"), tmp_path)
    assert "Ann" in (tmp_path / "resources.csv").read_text()


def test_a_template_has_room_for_all_of_it(tmp_path):
    gs.template(tmp_path / "shop")
    heads = {path.stem: path.read_text().splitlines()[0] for path in (tmp_path / "shop").iterdir()}
    assert "needs,workers" in heads["operations"] and "count" in heads["machines"]
    assert "after_jobs" in heads["jobs"] and "resource,count" in heads["resources"]
    assert gs.load(tmp_path / "shop") == gs.load("workshop")


def test_tables_as_a_planner_types_them(tables):
    shop = tables(
        operations="Job;Op;Machine;Time (h);Needs;Workers;Operators;pin_start\n"
        "A;1;Saw;2;Die: 0,5;Ann or Bo;0,5;\nA;2;Mill;;;Ann: 1:30 | Bo: 2 h;;2027-03-01 09:00\n",
        resources="Resource,Count,From,Shifts\nAnn,,,Mon-Fri 6-14\nBo,,,\nDie,1,,\n"
        "operators,3,,\noperators,2,2027-03-02 06:00,\n",
        shifts="machine,shift\n*,daily 6-22\nBo,Mon-Fri 14-22\n",
        downtime="Operator,start,end\nAnn,2027-03-03,2027-03-04\n",
        settings=MONDAY,
    )
    first, second = shop.jobs[0].operations
    assert (first.needs, first.workers) == ({"Die": 0.5, "operators": 0.5}, ("Ann", "Bo"))
    assert second.workers == {"Mill": {"Ann": 1.5, "Bo": 2}}
    assert shop.to_dict()["resources"] == {
        "Ann": {"shifts": ["Mon-Fri 6-14"], "down": [["2027-03-03", "2027-03-04"]]},
        "Bo": {"shifts": ["Mon-Fri 14-22"]},
        "Die": {},
        "operators": {"count": [[0, 3], ["2027-03-02T06:00", 2]]},
    }
    assert makespan(shop) == 10.5 and not shop.machines["Saw"].down


def test_a_row_for_each_machine_and_operator(tables):
    rows = "A,1,Saw,Ann,5\nA,1,Saw,Bo,9\nA,1,Mill,Bo,8\nB,1,Lathe,Ann,7\n"
    shop = tables(operations=f"Job,Op,Machine,Operator,Time\n{rows}")
    assert shop.jobs[0].operations[0].workers == {"Saw": {"Ann": 5, "Bo": 9}, "Mill": {"Bo": 8}}
    assert makespan(shop) == 8


def test_several_columns_of_tools_and_a_mould_stays(tables):
    rows = "A,1,P,12,12,5\nB,1,Q,12,30,6\nC,1,R,13,30,7\n"
    shop = tables(operations=f"Job,Op,Machine,Mould,Fixture,Time\n{rows}")
    assert shop.jobs[0].operations[0].needs == {"Mould 12": 1, "Fixture 12": 1}
    assert shop.resources["Mould 12"].stays and makespan(shop) == 13


def test_a_listed_operator_counts_even_on_one_machine(tables):
    operations = "job,op,machine,time,Operator\nA,1,Saw,5,Ann\nB,1,Mill,7,Bo\n"
    resources = "resource,shifts\nAnn,daily 01:00-09:00\nBo,\n"
    assert makespan(tables(operations=operations, resources=resources, settings=MONDAY)) == 65


@pytest.mark.parametrize(
    "others",
    [
        {"resources": "Resource,Count\nSaw,1\nMill,1\n"},
        {"resources": "Name,Phone\nAnn,123\n"},
        {"resources": "Resource,Description,Rate\nSaw,band saw,40\nAnn,fitter,30\n"},
        {"operations": "job,op,machine,time,Needs\nA,1,Saw,5,paint\nB,1,Mill,7,oil\n"},
        {"operations": "job,op,machine,time,Workers\nA,1,Saw,5,2\nB,1,Mill,7,2\n"},
        {"operations": "job,op,machine,time,Parent\nA,1,Saw,5,SO-1\nB,1,Mill,7,SO-1\n"},
        {"machines": "machine,Account\nSaw,4100\nMill,4200\n"},
    ],
)
def test_older_tables_with_such_names_mean_what_they_meant(tables, others):
    shop = tables(**{"operations": TWO_JOBS} | others)
    assert shop.format_version == 1 and makespan(shop) == 7


def test_a_wide_table_may_have_machines_of_those_names(tables):
    shop = tables(operations="job,op,saw,assembly,outside\nA,1,4,-,-\nA,2,-,5,-\nA,3,-,-,6\n")
    assert shop.format_version == 1 and makespan(shop) == 15


def test_an_outside_firm_keeps_no_hours_and_takes_any_number(tables):
    rows = "A,1,Plater,,2\nB,1,Plater,0,1\nB,2,Saw,1,\nB,3,Saw,0,1\n"
    shop = tables(
        operations=f"job,op,machine,Time (h),Lead time (days)\n{rows}",
        shifts="shift\ndaily 06:00-14:00\n",
        settings=MONDAY,
    )
    assert shop.machines["Plater"].is_unlimited and not shop.machines["Plater"].shifts
    assert shop.jobs[1].operations[2].wait == 24 and makespan(shop) == 24 + 7 + 24


def test_days_without_a_unit_or_of_work_are_asked_about(tables):
    for header in ("Lead", "Lead (work days)"):
        operations = f"job,op,machine,Time (h),{header}\nA,1,Plater,0,2\nA,2,Saw,1,\n"
        with pytest.raises(gs.InputError, match="=outside"):
            tables(operations=operations)
        assert makespan(tables({header: "outside (days)"})) == 49


def test_subassemblies_are_released_with_their_job_and_may_be_nested(tables):
    rows = "7,0,,10,Weld,5\n7,1,0,10,Saw,3\n7,1,0,20,Mill,3\n7,2,1,10,Lathe,4\n"
    shop = tables(
        operations=f"Job,Asm,Parent Asm,Op,Machine,Time\n{rows}",
        jobs="job,release,due\n7,100,200\n",
    )
    found = [(job.name, job.after, job.release, job.due) for job in shop.jobs]
    assert found == [
        ("7", ("7/1",), 100, 200),
        ("7/1", ("7/2",), 100, None),
        ("7/2", (), 100, None),
    ]


@pytest.mark.parametrize(
    ("texts", "columns"),
    [
        ({"jobs": "job,Parent\nA,B\nB,\n"}, None),
        ({"jobs": "job,after\nB,A\n"}, None),
        ({"operations": "job,op,machine,time,Pred\nA,1,P,2,\nA,2,R,3,\nB,1,Q,7,A\n"}, None),
        ({"operations": "job,op,machine,time,after\nA,1,P,2,\nA,2,R,3,1\nB,1,Q,7,A/2\n"}, None),
        ({"operations": "job,op,machine,time,Parent\n1001,1,P,5,1002.0\n1002,1,Q,7,9\n"}, None),
        (
            {"operations": "job,op,machine,time,Part,In\nA,1,P,5,lid,box\nB,1,Q,7,box,\n"},
            {"In": "parent"},
        ),
        (
            {
                "operations": "job,op,machine,time,after,Status\n"
                "A,1,P,5,,Open\nC,1,P,9,,Done\nB,1,Q,7,A|C,Open\n"
            },
            None,
        ),
    ],
)
def test_ways_to_say_that_one_job_waits(tables, texts, columns):
    assert makespan(tables(columns, **{"operations": TWO_JOBS} | texts)) == 12


@pytest.mark.parametrize(
    ("cells", "others", "says"),
    [
        ("needs\nA,1,P,5,dye", {}, 'line 2: needs: unknown resource "dye"'),
        ("needs\nA,1,P,5,die: 3", {}, 'line 2: .*needs 3 of "die", whose count is never above 2'),
        ("needs\nA,1,P,5,die: -1", {}, "line 2: .*must not be negative"),
        ("needs\nA,1,P,5,die\nA,1,Q,5,die: 2", {}, "line 3: needs: .*contradicts"),
        ("workers\nA,1,P,,Ann: 3 | die", {}, 'line 2: workers: "die" has no time'),
        ("workers\nA,1,P,5,Ann\nA,1,Q,5,die\nA,1,R,5,", {}, 'line 4: .*somebody for "R"'),
        ("workers\nA,1,P,5,Ann\nA,1,P,6,Ann", {}, 'line 3: .*already has a row for "Ann"'),
        ("after_jobs\nA,1,P,5,B\nB,1,P,5,A", {}, "line [23]: .*in a circle"),
        ("after_jobs\nA,1,P,5,C", {}, 'line 2: after_jobs: unknown job "C"'),
        ("pin_start\nA,1,P,5,0\nB,1,P,5,2", {}, "line 3: .*pin"),
        ("pin_machine\nA,1,P,5,Q", {}, 'line 2: .*"Q"'),
        ("needs\nA,1,P,5,die", {"resources": "resource\ndie\ndie\n"}, "line 2: count: .*empty"),
        ("needs\nA,1,P,5,die", {"resources": "resource,count\ndie,1\ndie,2\n"}, "line 3: .*twice"),
        ("needs\nA,1,P,5,die", {"resources": "resource,from\ndie,9\n"}, "line 2: .*from time 0"),
        ("needs\nA,1,P,5,die", {"machines": "machine,count\nP,1.5\n"}, "line 2: count: .*whole"),
        ("Operator\nA,1,P,5,Cy\nB,1,Q,5,Cy\nC,1,Q,5,cy", {}, 'line 4: .*is "cy" the "Cy"'),
    ],
)
def test_a_fault_is_named_with_its_place(tables, cells, others, says):
    texts = {"resources": "resource,count\ndie,2\nAnn,1\n"} | others
    with pytest.raises(gs.InputError, match=says):
        tables(operations=f"job,op,machine,time,{cells}\n", **texts)
