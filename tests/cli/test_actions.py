import os
from pathlib import Path

import pytest

import ahpp
from tests.support import DECAY, bngl, table


def test_a_run_that_continues_adds_to_the_file(act):
    act(
        """simulate({method=>"ssa", t_end=>1, n_steps=>2})
        setParameter("k", 0)
        simulate({method=>"ssa", t_end=>3, n_steps=>2, continue=>1})"""
    )
    columns = table("m.gdat")
    assert columns["time"].tolist() == [0, 0.5, 1, 2, 3]
    assert 1000 > columns["Left"][1] > columns["Left"][2] == columns["Left"][4]


@pytest.mark.parametrize(
    ("first", "second", "times"),
    [
        ("ssa", 'method=>"nf", t_end=>3', [2, 3]),
        ("ssa", 'method=>"nf", t_end=>3, t_start=>0', [0, 3]),
        ("ssa", 'method=>"nf", t_end=>2', [0, 2]),
        ("ssa", 'method=>"ssa", t_end=>3', [0, 3]),
        ("nf", 'method=>"nf", t_end=>3', [0, 3]),
    ],
)
def test_only_a_network_free_run_starts_where_a_network_run_ended(act, first, second, times):
    notes = act(f'simulate({{method=>"{first}", t_end=>2}})\nsimulate({{{second}, suffix=>"b"}})')
    assert table("m_b.gdat")["time"].tolist() == times
    assert ("this run starts at 2" in notes) == bool(times[0])


def test_files_have_bionetgens_names(act):
    act(
        """generate_network({overwrite=>1})
        simulate_nf({suffix=>"a", t_end=>1, n_steps=>1, gml=>5, complex=>1, param=>"-bscb -utl 3 -ogf"})
        simulate_ssa({prefix=>"p", t_start=>5, sample_times=>[7, 6, 20], t_end=>8, print_functions=>1})
        generate_hybrid_model({overwrite=>1, safe=>1})""",
        "-o out/x",
    )
    assert sorted(os.listdir("out")) == ["p.gdat", "x.net", "x_a.gdat", "x_a.species", "x_hpp.bngl"]
    first, second = table("out/x_a.gdat"), table("out/p.gdat")
    assert first["share()"][1] == second["share"][0] == first["Done"][1] / 1000
    assert second["time"].tolist() == [5, 6, 7, 8]
    assert ahpp.load("out/x_hpp.bngl").types["P1"].population


def test_amounts_and_parameters_are_set_saved_and_reset(act):
    def look(name):
        return f'simulate({{method=>"ssa", suffix=>"{name}", t_end=>1e-12}})'

    lines = [
        'setParameter("A0", "2*50")',
        'saveParameters("small")',
        look("a"),
        'setConcentration("A(s~1)", "A0/4")',
        'addConcentration("A(s~0)", 7)',
        'saveConcentrations("mixed")',
        look("b"),
        "resetParameters()",
        "resetConcentrations()",
        look("c"),
        'resetParameters("small")',
        'resetConcentrations("mixed")',
        look("d"),
    ]
    act("\n".join(lines))
    starts = [(table(f"m_{name}.gdat")["Left"][0], table(f"m_{name}.gdat")["Done"][0]) for name in "abcd"]
    assert starts == [(100, 0), (107, 25), (1000, 0), (107, 25)]


LOOK = "simulate_ssa({t_end=>0})"


@pytest.mark.parametrize(
    ("actions", "left"),
    [
        ('addConcentration("A(s~0)", "A0/2")\nsetParameter("A0", 10)', 1500),
        ('setConcentration("A(s~0)", "A0/2")\nsetParameter("A0", 10)', 5),
        ('addConcentration("A(s~0)", -400)', 600),
        ('setConcentration("A(s~0)", 0.3)\naddConcentration("A(s~0)", 0.3)', 1),
        ('setConcentration("A(s~0)", 2.5)', 3),
        ('setConcentration("A(s~0)", 2.49)', 2),
        ('setParameter("A0", 2.5)\nsimulate_nf({t_end=>1e-12})', 2),
        ('setParameter("A0", 2.5)\nsaveConcentrations()\nsimulate_nf({t_end=>1e-12})\nresetConcentrations()', 3),
        ('setParameter("A0", 2.5)\nsimulate_pla({t_end=>1e-12})\nsimulate_nf({t_end=>1e-12})', 3),
        ('setParameter("A0", 2.5)\nsimulate({method=>"ode", poplevel=>100, t_end=>1e-12})', 3),
        ('setConcentration("A(s~1)", 0.25)\nsetConcentration("A(s~0)", "8*Done+4000*share()")', 3),
        ('setConcentration("A(s~0)", "Left*k")\nsetParameter("k", 3)\nsetParameter("A0", 1)', 3000),
        ('simulate_ssa({t_end=>99})\naddConcentration("A(s~0)", "Done/2+time()")', 599),
        ('simulate_ssa({t_end=>99})\naddConcentration("A(s~1)", -900)\nsetConcentration("A(s~0)", "Done")', 100),
        ('simulate_ssa({t_end=>1e-12, equil=>99, param=>"-eq 99 -dump x"})', 1000),
        ("simulate_nf({t_end=>1e-12, equil=>99})", 0),
        ("simulate_ssa({t_end=>99, get_final_state=>0})", 0),
        ("simulate_nf({t_end=>99, max_sim_steps=>5})", 0),
    ],
)
def test_what_the_next_run_starts_from(act, actions, left):
    act(f"{actions}\n{LOOK}")
    assert table("m.gdat")["Left"].tolist() == [left]


def test_a_scan_rounds_and_adds_as_a_run_does(act):
    scan = 'parameter_scan({{method=>"{0}", suffix=>"{1}", parameter=>"A0", par_scan_vals=>[0.7, 2.5], t_end=>1e-12}})'
    act(
        f'{scan.format("ssa", "a")}\n{scan.format("nf", "b")}\naddConcentration("A(s~0)", 4)\n{scan.format("ssa", "c")}'
    )
    assert [table(f"m_{name}.scan")["Left"].tolist() for name in "abc"] == [[1, 3], [0, 2], [7, 7]]


def test_a_network_run_of_no_length_writes_one_row(act):
    act("simulate_ssa({t_start=>2, t_end=>1, n_steps=>3})\nsimulate_ssa({t_end=>2, n_steps=>3, continue=>1})")
    assert table("m.gdat")["time"].tolist() == [2]


@pytest.mark.parametrize("mode", ["adaptive", "particle", "safe"])
def test_rows_and_the_end_can_be_set_by_counts_of_events(act, mode):
    first = "simulate_ssa({t_end=>99, n_steps=>2, output_step_interval=>100, max_sim_steps=>250})"
    second = "simulate_ssa({t_end=>99, n_steps=>2, output_step_interval=>400, continue=>1})"
    assert "max_sim_steps was reached" in act(f"{first}\n{second}", f"--mode {mode} --seed 1")
    columns = table("m.gdat")
    assert columns["Done"].tolist() == [0, 100, 200, 250, 650, 1000, 1000]
    assert columns["time"][-2:].tolist() == pytest.approx([(columns["time"][3] + 99) / 2, 99])


def test_names_and_quit_in_a_protocol(act):
    protocol = 'begin protocol\nsimulate({method=>"ssa", t_end=>1, suffix=>"s", prefix=>"p"})\n%s\nend protocol\n'
    calls = 'simulate_protocol({suffix=>"t"})\nsetModelName("n")\nsimulate_protocol()\nsimulate_protocol({prefix=>"q"})'
    act(protocol % "" + calls, "-o a/")
    assert sorted(os.listdir("a")) == ["m.gdat", "n.gdat", "q.gdat"]
    act(protocol % "quit()" + calls + "\nnonsense()", "-o b/")
    assert os.listdir("b") == ["m.gdat"]


def test_options_can_come_from_a_file(act):
    Path("a.txt").write_text("# options\nmethod ssa\nsuffix unused\nsample_times [1,2e0,4]\n")
    act('simulate({argfile=>"a.txt", suffix=>"s"})')
    assert table("m_s.gdat")["time"].tolist() == [0, 1, 2, 4]


def test_exact_is_the_older_name_of_safe(act):
    act("\n".join(f'generate_hybrid_model({{suffix=>"{word}", {word}=>1}})' for word in ("exact", "safe", "verbose")))
    assert Path("m_exact.bngl").read_text() == Path("m_safe.bngl").read_text() != Path("m_verbose.bngl").read_text()


def test_a_hybrid_models_actions_can_be_carried_out_at_once(act):
    notes = act("""generate_hybrid_model({execute=>1, actions=>["simulate_nf({t_end=>99})"]})""")
    assert "empty" not in notes
    assert table("m_hpp.gdat")["Done"].tolist() == [0, 1000]


def test_a_volume_can_be_set(act):
    text = bngl("A()", "A()@c 0", "0 -> A()@c 1", "Molecules N A()", compartments="c 3 1e-30")
    act('setVolume("c", 1e4)\nsimulate_ssa({t_end=>1})', "--seed 1", text=text)
    assert table("m.gdat")["N"][-1] == pytest.approx(1e4, abs=500)  # 5 standard deviations.


def test_a_fixed_species_stays_fixed_from_run_to_run(act):
    run = 'simulate({method=>"nf", t_end=>1})'
    act(f'{run}\nsetConcentration("A(s~0)", 50)\n{run}', text=DECAY.replace("A(s~0) A0", "$A(s~0) A0"))
    assert table("m.gdat")["Left"].tolist() == [50, 50]


@pytest.mark.parametrize("mode", ["adaptive", "particle", "safe"])
def test_stop_if_stops_at_the_very_event(act, mode):
    assert "stop_if came true" in act(
        'simulate({method=>"ssa", t_end=>9, n_steps=>3, stop_if=>"Done>=10"})', f"--mode {mode}"
    )
    columns = table("m.gdat")
    assert (columns["Done"].tolist(), columns["time"][1] < 0.1) == ([0, 10], True)


def test_stop_if_can_read_the_time(act):
    act('simulate({method=>"ssa", t_end=>9, n_steps=>3, stop_if=>"time()>4"})', "--set k=0")
    assert table("m.gdat")["time"].tolist() == pytest.approx([0, 3, 4])


def test_a_rate_reads_the_time_from_t_start(act):
    text = bngl("A()", "A() 100", "A() -> 0 if(time()>50, 1e3, 0)", "Molecules N A()")
    act('simulate({method=>"ssa", t_start=>49, t_end=>51, n_steps=>2})', text=text)
    assert table("m.gdat")["N"].tolist() == [100, 100, 0]


def test_a_seed_in_the_file_is_honoured_unless_the_command_has_one(act):
    action = 'simulate({method=>"nf", t_end=>1, seed=>4})'
    results = {seed: ahpp.simulate(ahpp.loads(DECAY), t_end=1, seed=seed)["Left"][-1] for seed in (4, 5)}
    assert results[4] != results[5]
    for flags, seed in (("", 4), ("--seed 5", 5)):
        act(action, flags)
        assert table("m.gdat")["Left"][-1] == results[seed]


def test_a_scan_starts_each_point_afresh_unless_told_not_to(act):
    points = "par_min=>10, par_max=>1000, n_scan_pts=>3, log_scale=>1"
    act(f'parameter_scan({{method=>"nf", parameter=>"A0", {points}, t_end=>99}})')
    columns = {name: column.tolist() for name, column in table("m_A0.scan").items()}
    assert columns == {"A0": [10, 100, 1000], "Left": [0, 0, 0], "Done": [10, 100, 1000]}
    assert table("m_A0/m_A0_00002.gdat")["Left"].tolist() == [100, 0]
    points = "par_scan_vals=>[0, 99, 0], reset_conc=>0"
    act(f'parameter_scan({{method=>"ssa", parameter=>"k", {points}, t_end=>1, suffix=>"s"}})')
    assert table("m_s.scan")["Left"].tolist() == [1000, 0, 0]


def test_the_scan_action_gives_what_the_scan_command_gives(act, cli):
    act('parameter_scan({method=>"ssa", parameter=>"k", par_scan_vals=>[1, 2], t_end=>1, seed=>3})', "--jobs 2")
    assert cli("scan m.bngl k --values 1 2 --t-end 1 --seed 3 -o c").status == 0
    assert Path("m_k.scan").read_text() == Path("c_k.scan").read_text()


def test_a_scan_can_run_the_protocol_block(act):
    protocol = 'begin protocol\nsetConcentration("A(s~1)", "k")\nsimulate({method=>"ssa", t_end=>99})\nend protocol'
    act(f'{protocol}\nparameter_scan({{method=>"protocol", parameter=>"k", par_scan_vals=>[1, 2]}})')
    assert table("m_k.scan")["Done"].tolist() == [1001, 1002]


def test_a_species_file_is_read_back(act):
    act(
        """simulate_nf({t_end=>1, suffix=>"a"})
        resetConcentrations()
        readFile({file=>"m_a.species"})
        simulate_nf({t_end=>1})"""
    )
    assert table("m.gdat")["Left"][0] == table("m_a.gdat")["Left"][-1] < 1000


def test_an_ode_run_can_be_made_stochastic(act):
    actions = 'simulate_ssa({t_end=>1, suffix=>"a"})\nwriteMfile()\nsimulate({method=>"ode", t_end=>1, atol=>1e-8})'
    assert "writeMfile: skipped" in act(actions, "--stochastic")
    assert table("m.gdat")["Left"][0] == table("m_a.gdat")["Left"][-1]
    assert table("m.gdat")["Left"][-1] % 1 == 0
    assert not Path("m.cdat").exists()


def test_a_network_that_cannot_be_written_does_not_stop_the_runs(act):
    text = bngl("A(l,r)", "A(l,r) 20", "A(l,r) + A(l) -> A(l,r!1).A(l!1) 1", "Species N A()")
    assert "no network is written" in act("generate_network({max_iter=>900})\nsimulate_ssa({t_end=>1})", text=text)
    assert table("m.gdat")["N"][0] == 20


@pytest.mark.parametrize(
    ("action", "message"),
    [
        ('simulate({method=>"nf", t_end=>1, prefix=>"../escape"})', "outside the output folder"),
        ('simulate({method=>"nf", t_end=>1, prefix=>"link/escape"})', "outside the output folder"),
        ('simulate({method=>"nf", t_end=>1, suffix=>"/../../escape"})', "outside the output folder"),
        ('generate_hybrid_model({prefix=>"../escape"})', "outside the output folder"),
        ('simulate({method=>"nf"})', "'t_end' is needed"),
        ('simulate({method=>"sssa", t_end=>1})', "did you mean 'ssa'"),
        ('simulate({method=>"ssa", t_start=>2, t_end=>3, continue=>1})', "t_start must be 1"),
        ('simulate({method=>"nf", t_end=>1, param=>"-dump x"})', "'-dump' is not supported"),
        ('simulate({method=>"ssa", t_end=>1, netfile=>"a.net"})', "'netfile' is not supported"),
        ('simulate({method=>"ssa", t_end=>1, print_functions=>"true"})', "must be 1 or 0"),
        ('setParameter("kk", 1)', "did you mean 'k'"),
        ('setParameter("k", "Left")', "not a constant"),
        ('setConcentration("A(s~2)", 1)', "in 'A(s~2)'"),
        ('setConcentration("A(s~1)", -1)', "number of copies"),
        ('resetConcentrations("never")', "nothing was saved as 'never'"),
        ('setConcentration("A(s~1)", "Lefty")', "did you mean 'Left'"),
        ('setParameter("A0", "-k")', "number of copies"),
        ('setParameter("k", "k+1")', "circular"),
        ('setVolume("c", 1)', "unknown compartment"),
        ('setModelName("../escape")', "outside the output folder"),
        ('readFile({file=>"none.species"})', "there is no file"),
        ("generate_network({max_stoich=>2})", "must be a table"),
        ('generate_hybrid_model({execute=>1, actions=>["simulate_nf({})"]})', "'t_end' is needed"),
        ("simulate_protocol()", "needs a protocol block"),
        ("simulate_ssa({t_end=>2, continue=>1, print_functions=>1})", "the same columns"),
        ('simulate_ssa({t_end=>2, stop_if=>"Lefty>1"})', "did you mean 'Left'"),
        ("simulate_ssa({t_end=>2, output_step_interval=>0})", "at least 1"),
        ('parameter_scan({method=>"ssa", parameter=>"A0", par_scan_vals=>[1, -1], t_end=>1})', "number of copies"),
        ('parameter_scan({method=>"nf", parameter=>"k", par_scan_vals=>[1, -1], t_end=>"k"})', "t_end must be"),
        ("bifurcate({})", "bifurcate: the option 'par_min' is needed"),
        ("LinearParameterSensitivity({})", "LinearParameterSensitivity: this action is not supported"),
        ("simulate_ode({t_end=>1, rtol=>2})", "rtol must be a number above 0 and below 1"),
        ("simulate_ode({t_end=>1, atol=>-1})", "atol must be a number above 0"),
        ('simulate_ode({t_end=>1, netfile=>"a.net"})', "'netfile' is not supported"),
        ('simulate_ode({t_end=>1, stop_if=>"Lefty>1"})', "did you mean 'Left'"),
        ('bifurcate({method=>"ode", parameter=>"k", par_scan_vals=>[1], t_end=>1, prefix=>"../escape"})', "outside"),
        ('system("touch escape")', "not supported"),
    ],
)
def test_a_bad_action_is_refused_at_its_line_before_any_run(act, tmp_path, action, message):
    Path("out").mkdir()
    Path("out/link").symlink_to(tmp_path)
    error = act(f"simulate_ssa({{t_end=>1}})\nresetConcentrations()\n{action}", "-o out/", status=2)
    assert f"m.bngl:{DECAY.count(chr(10)) + 4}:1: " in error
    assert os.listdir("out") == ["link"]
    assert message in error
    assert not list(tmp_path.glob("escape*"))
