import inspect
import os
import shlex
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import pyctdp as ctdp
from pyctdp._registry import REGISTERED
from pyctdp.cli import arguments, main

from ..helpers import close, same_analysis, survey


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch, schools, brands):
    monkeypatch.chdir(tmp_path)
    schools.to_frame().astype(int).to_csv("schools.csv")
    brands.to_frame().astype(int).to_csv("brands.csv")
    for shift in ("morning", "afternoon"):
        schools.to_frame()[shift].astype(int).to_csv(f"{shift}.csv")
    pd.DataFrame([[0, 9, 1], [2, 0, 7], [9, 1, 0]], list("abc"), list("abc")).to_csv("flows.csv")
    survey(size=60).assign(age=[n / 2 for n in range(60)]).to_csv("people.csv")
    survey(size=60).to_csv("answers.csv", index=False)


@pytest.fixture
def run(capsys):
    def command(line):
        status = main(shlex.split(line))
        return status, *capsys.readouterr()

    return command


THREE = "schools.csv --factors group,shift,score"
COMMANDS = {
    "lra": "schools.csv --pseudocount 0.5",
    "ca": "brands.csv --qsr --bootstrap 20 --col-sup leader,trusted",
    "intra_ca": "schools.csv --within row_bands",
    "ica": "brands.csv --row-bands named=3,other=9 --col-bands 4,4 --ncp all",
    "ibca": "schools.csv --balance both --col-sup morning:low --clusters --kind dendrogram",
    "between_ca": "schools.csv --between both",
    "model_ca": "schools.csv --model [ABC][CD]",
    "sa": "morning.csv afternoon.csv --weighting none --kind bands",
    "mfact": "schools.csv --col-sup afternoon",
    "statis": "schools.csv --shared rows --axes 2,3",
    "interbattery": "brands.csv",
    "interaction_ca": "schools.csv",
    "ternary_ca": f"{THREE} --active margin",
    "exchange_ca": "flows.csv --part symmetric",
    "mca": "people.csv --quanti-sup age --quali-sup q3 --method burt --clusters 3",
    "tca": "schools.csv --model ibca --qsr --kind seriated --axes 2",
    "decompose": "schools.csv",
    "separate_ca": "schools.csv --by col_bands",
    "chi2_test": "brands.csv",
    "loglinear": "schools.csv --model [ABC][ACD]",
    "rc": "brands.csv --ncp 2",
    "interactions": THREE,
    "ca3": f"{THREE} --ranks 2,2,2",
    "bda": "schools.csv --classes group",
    "disqual": "answers.csv --classes q0 --folds 3",
}


@pytest.mark.parametrize("method", REGISTERED)
@pytest.mark.exhaustive
def test_every_method_prints_draws_and_saves(run, tmp_path, method):
    status, out, err = run(
        f"{method.replace('_', '-')} {COMMANDS.get(method, 'schools.csv')} --plot f.png --output "
        f"r.nc"
    )
    assert (status, err) == (0, "")
    assert ctdp.load("r.nc").summary() in out
    assert (tmp_path / "f.png").read_bytes().startswith(b"\x89PNG")


def test_it_says_what_it_understood_and_gives_pythons_numbers(run, schools):
    _, out, _ = run("ibca schools.csv --row-sup Chocó --output r.nc")
    assert out.startswith("Read schools.csv: 29 rows (department) in 4 bands (group: P5 7,")
    assert "total 10,160" in out
    same_analysis(ctdp.load("r.nc"), ctdp.ibca(schools, row_sup="Chocó"))
    assert "Bogotá" in run("read schools.csv")[1]


def test_notices_go_to_standard_error(run, brands):
    frame = brands.to_frame()
    frame.assign(Total=frame.sum(axis=1)).to_csv("totals.csv")
    status, _, err = run("ca totals.csv")
    assert status == 0
    assert (
        err == "pyctdp: notice: Left out 1 total column: 'Total'. "
        "Pass --keep with its label if one is data, or --totals 'keep' for all.\n"
    )


def test_mca_takes_counts_as_weights_in_either_form(run, schools):
    schools.flatten("group", ["shift", "score"]).to_long().to_csv("long.csv", index=False)
    assert "'count' was used for the weights" in run("mca long.csv --output r.nc")[2]
    close(ctdp.load("r.nc").eig, ctdp.mca(schools.margin("group", "shift", "score")).eig)
    run("mca schools.csv --output r.nc")
    close(ctdp.load("r.nc").eig, ctdp.mca(schools).eig)


@pytest.mark.parametrize(
    ("line", "status", "words"),
    [
        ("ca nowhere.csv", 1, "nowhere.csv: No such file"),
        ("ca .", 1, "folder"),
        ("pca brands.csv", 2, "invalid choice"),
        ("ca", 2, "FILE"),
        ("ca brands.csv --ncp two", 2, "--ncp"),
        ("ca brands.csv --row-sup Nokiaa", 1, "Did you mean 'Nokia'"),
        ("intra-ca brands.csv", 1, "--col-bands"),
        ("ica brands.csv --row-bands 3,3", 1, "add up to 6"),
        ("ca answers.csv --rows q0", 1, "Only one of --rows and --cols"),
        ("ca brands.csv --plot f.bmp", 1, "no known ending"),
        ("ca brands.csv --output no/where.nc", 1, "folder does not exist"),
        ("ca brands.csv --report brands.csv", 1, "would be overwritten"),
        ("ca brands.csv --plot f.png --kind scree --axes 1,2", 1, "Leave --axes out"),
    ],
)
def test_a_failure_is_one_line(run, line, status, words):
    found, out, err = run(line)
    assert (found, out, err.count("\n")) == (status, "", 1)
    assert words in err


def test_a_real_process_in_an_ascii_locale():
    env = {**os.environ, "PYTHONIOENCODING": "ascii"}
    command = [sys.executable, "-m", "pyctdp", "ibca"]
    done = subprocess.run([*command, "schools.csv"], capture_output=True, env=env, check=True)
    assert b"Bogot\\xe1" in done.stdout
    failed = subprocess.run([*command, "people.csv"], capture_output=True, env=env)
    assert failed.returncode == 1
    assert failed.stderr.split(b"\n")[1].startswith(b"These are the first rows")


@pytest.mark.parametrize("name", REGISTERED)
def test_every_argument_is_a_flag_with_help(name):
    (commands,) = arguments.parser()._subparsers._group_actions
    flags = commands.choices[name]._option_string_actions
    for argument in list(inspect.signature(REGISTERED[name].function).parameters)[1:]:
        flag = "--method-kind" if argument == "kind" else "--" + argument.replace("_", "-")
        assert flags[flag].help, flag


def test_lists_and_tables_reach_their_arguments(tmp_path, capsys):
    square = pd.DataFrame([[50, 4, 8], [6, 70, 9], [3, 12, 60]], list("abc"), list("abc"))
    square.to_csv(path := tmp_path / "square.csv")
    (square * np.eye(3, dtype=int)).clip(upper=1).to_csv(diagonal := tmp_path / "diagonal.csv")
    assert main(["loglinear", str(path), "--model", "[A][B]", "--absent", str(diagonal)]) == 0
    quasi = ctdp.loglinear(square, "[A][B]", absent=np.eye(3, dtype=bool))
    assert f"{quasi.g2:.6g}" in capsys.readouterr().out
    assert main(["rc", str(path), "--row-scores", "1,2,5"]) == 0
    assert f"{ctdp.rc(square, row_scores=[1, 2, 5]).g2:.6g}" in capsys.readouterr().out
