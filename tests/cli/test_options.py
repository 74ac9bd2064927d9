"""What all commands share: repeated options, ``--set``, and the width of tables."""

import pytest
import typer

from symbolic_mo.cli.main import COMMANDS, app
from symbolic_mo.render.tables import table


@pytest.mark.parametrize("name", COMMANDS)
def test_no_option_drops_a_value(cli, name):
    for option in typer.main.get_command(app).commands[name].params:
        if option.param_type_name == "option" and not (option.is_flag or option.multiple):
            refusal = cli(name, option.opts[-1], "a", f"{option.opts[0]}=b").refusal()
            assert f"{option.opts[0]} is given more than once, as 'a' and 'b'" in refusal


@pytest.mark.parametrize(
    ("command", "same"),
    [
        ("eval sf 1 --rates a --set a=1 --gradient", "{0} --rates a --gradient"),
        ("eval sf 1 --rates 1,2,3", "{0} --weights w,1,1 --set w=1"),
        (
            "eval sf 1 --rates 1,2 --weights exp(1),1 --horizon 0.7",
            "eval sf 1 --rates a,2 --weights exp(a),1 --horizon T --set a=1 --set T=0.7",
        ),
        (
            "eval sf 1 --rates a,2 --weights 3,1 --set a=1",
            "eval sf 1 --rates a,2 --weights w,1 --set a=1,w=3",
        ),
        ("describe --rates 1,2 --weights 3,1", "describe --rates 1,2 --weights w,1 --set w=3"),
        (
            "sample 9 --rates 1,2 --seed 0 --horizon 0.2",
            "sample 9 --rates 1,2 --seed 0 --horizon T --set T=0.2",
        ),
        (
            "ruin --rates 1 --weights 2 --premium 5 --arrival-rate 2 --paths 9",
            "ruin --rates 1 --weights w --premium c --arrival-rate w --paths 9 --set w=2,c=5",
        ),
        ("derive 2 --general", "derive d --general --set d=2"),
        ("derive 2 --weights 1/2,1", "derive n --weights 1/n,1 --set n=2"),
        ("derive 2 --horizon 1", "derive d --horizon T --set d=2,T=1"),
        (
            "derive 2 --of order:2 --quantity average-cdf --tau 3",
            "derive 2 --of order:2 --quantity average-cdf --tau T --set T=3",
        ),
    ],
)
def test_two_ways_to_say_the_same_agree(cli, command, same):
    expected = cli(*command.split()).out
    assert expected
    assert cli(*same.format(command).split()).out == expected


def test_a_stored_formula_for_every_d_takes_its_d_from_set(cli, tmp_path):
    cli("derive", "d", "--format", "json", "-o", path := tmp_path / "any.json")
    for more in (("--weights", "1,2"), ("--horizon", "1")):
        assert cli("derive", "--model", path, *more, "--set", "d=2") == cli("derive", 2, *more)


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("derive d --general", "only for the direct formula"),
        ("derive d --horizon 1", "as in `derive 3`"),
        ("derive 3 --general --of order:k", "a symbol cannot stand here"),
        ("eval sf 1 --rates 1,2 --weights w,1 --set v=1", "choose from: w"),
    ],
)
def test_a_symbol_out_of_place_is_explained(cli, command, cause):
    assert cause in cli(*command.split()).refusal()


def test_a_long_cell_is_broken_and_loses_nothing():
    shock, number = "+".join(f"name{i}" for i in range(125)), "1." + "2" * 300 + "e+99"
    lines = table([["a", 1], [shock, 2]]).splitlines()
    assert max(map(len, lines)) < 60
    assert "".join(line.split()[0] for line in lines[1:]) == shock
    assert table([[number, shock]]) == f"{number}  {shock}"
