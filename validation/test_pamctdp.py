"""pamctdp, field by field. `compat` only renames, so this checks the methods behind it too."""

import numpy as np
import pandas as pd
import pytest

from pyctdp import compat

from . import cases
from .compare import Agree, same_labels, signs

NAMES = {"C": "ica", "B": "ibca"}
BALANCE = {
    "coa": "",
    "mfac": ", one side balanced",
    "mfar": ", one side balanced",
    "mfa": ", both sides balanced",
}
FULL = [(model, weight) for model in NAMES for weight in ("coa", "mfa")]
#: R numbers these two, where ours keep the bands' names.
UNNAMED = ("lbw labels", "cbw labels")


@pytest.fixture
def inputs():
    return cases.r_inputs(cases.table("schools"))


@pytest.fixture
def fit(answers, inputs):
    """Our fit, R's answers, the axes' signs, and the check."""

    def run(model, weight, case=None, aid="", **options):
        found, peer = answers("schools-pamctdp")
        dudi = compat.dudi_coa(inputs["tab"], nf=3)
        options = {"nf": 3, "model": model, "weight": weight, **options}
        ours = compat.witwit_model(dudi, inputs["rbl"], inputs["cbl"], **options)
        theirs = found[case or f"{model}_{weight}"]
        li = (
            found[f"{model}_{weight}"]["witwit.model"]["li"] if "li" not in theirs else theirs["li"]
        )
        agree = Agree(aid or NAMES[model] + BALANCE[weight], peer)
        return ours, theirs, signs(ours.li, li), agree

    return run


def axes_fields(by):
    return dict.fromkeys(("li", "l1", "co", "c1"), by)


@pytest.mark.parametrize("weight", BALANCE)
@pytest.mark.parametrize("model", NAMES)
def test_witwit_model(fit, model, weight):
    ours, theirs, by, agree = fit(model, weight)
    agree.fields(ours, theirs["witwit.model"], axes_fields(by), UNNAMED)


def test_given_weights(fit):
    weights = {"pfil": np.arange(1, 29) / 100, "pcol": np.arange(12, 0, -1) / 50}
    ours, theirs, by, agree = fit("B", "mfac", "given_weights", **weights)
    agree.fields(ours, theirs, axes_fields(by), UNNAMED)


def test_a_looser_stopping_rule_stops_at_the_same_round(fit):
    ours, theirs, by, agree = fit("C", "mfa", "loose", eps=1e-6, nf=2)
    agree.fields(ours, theirs, axes_fields(by), UNNAMED)


def check_inertia(agree, ours, theirs, hom):
    # A band's own axis has an arbitrary sign of its own. pamctdp scales mfa.inJ by the rows' hom.
    own = {name: np.sign(ours[name] * theirs[name]).to_numpy() for name in ("coraxisJ", "coraxisL")}
    agree.fields(ours, theirs, {**own, "mfa.inJ": hom[0] / hom[1]})


@pytest.mark.parametrize(("model", "weight"), FULL)
def test_inertia_wwm(fit, model, weight):
    ours, theirs, _, agree = fit(model, weight, aid="band aids")
    check_inertia(agree, compat.inertia_wwm(ours, dec=14), theirs["inertia.wwm"], ours.hom)


def test_inertia_wwm_on_another_plane(fit):
    ours, theirs, _, agree = fit("C", "coa", "second_plane", aid="band aids")
    check_inertia(agree, compat.inertia_wwm(ours, 2, 3, dec=3, ti=100), theirs, ours.hom)


@pytest.mark.parametrize("dil", [False, True])
@pytest.mark.parametrize(("model", "weight"), FULL)
def test_partial_wwm(fit, model, weight, dil):
    wwm, theirs, by, agree = fit(model, weight, aid="partial points")
    ours, theirs = compat.partial_wwm(wwm, dil), dict(theirs[f"partial.wwm.dil_{str(dil).upper()}"])
    if dil:
        # pamctdp omits the band weight here, which its row versions apply.
        cwit = theirs["col.cwit"].mul(wwm.lbw.repeat(12).to_numpy(), axis=0)
        wit = pd.DataFrame(cwit.to_numpy().reshape(4, 12, 3).sum(axis=0), *theirs["col.wit"].axes)
        theirs |= {"col.cwit": cwit, "col.cwitS": cwit.sum(axis=1)}
        theirs |= {"col.wit": wit, "col.witS": wit.sum(axis=1)}
    for name in ("cancorj", "cancorl"):
        # It divides by the norm of partial axis t, where that of axis s is meant.
        norms = np.sqrt(theirs[f"qua{name[-1]}"].to_numpy())
        values = theirs[name].to_numpy().reshape(-1, 3, 3) * np.outer(by, by)
        values = values * norms[:, None] / norms[:, :, None]
        theirs[name] = pd.DataFrame(values.reshape(-1, 3), *theirs[name].axes)
    unnamed = [f"{name} labels" for name in ("quaj", "qual", "cancorj", "cancorl")] if dil else ()
    agree.fields(ours, theirs, {"row.coor": by, "col.coor": by}, unnamed)


@pytest.mark.parametrize(("model", "weight"), FULL)
def test_wibca2mfa_and_wwinertia_ord(fit, model, weight):
    wwm, theirs, _, agree = fit(model, weight, aid="MFA readings")
    for name, ours in compat.wibca2mfa(wwm).items():
        agree.fields(ours, theirs["wibca2mfa"][name])
    parts, agree.method = compat.partial_wwm(wwm, dil=False), "partial points"
    ours = {
        "default": compat.wwinertia_ord(parts),
        "partial": compat.wwinertia_ord(parts, 2, "col", "par", can=3, dec=4),
    }
    agree.fields(ours, theirs["wwinertia.ord"])


def test_inerepa_and_ctdp2df(answers, inputs):
    found, peer = answers("schools-pamctdp")
    Agree("decompose", peer).fields(compat.inerepa(**inputs), found["inerepa"])
    ours, theirs = compat.ctdp2df(**inputs, iden=(4, 20, 2, 20)), found["ctdp2df"]
    same_labels(ours, theirs)
    assert ours.to_numpy().tolist() == theirs.to_numpy().tolist()
