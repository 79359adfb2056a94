"""The readings of classic data sets, against what their textbooks and tutorials make of them."""

from typing import NamedTuple

import pytest

import pyctdp as ctdp

from .cases import r_data

pytestmark = pytest.mark.filterwarnings("ignore::pyctdp.DataWarning")


def wine_mfa(wines):
    groups = {"rest": (2, 7), "view": (7, 10), "shaken": (10, 20), "taste": (20, 29)}
    return ctdp.mfa(wines.iloc[:, 2:29], {k: wines.columns[slice(*at)] for k, at in groups.items()})


class Classic(NamedTuple):
    package: str
    data: str
    #: The axes that the literature reads. None of them may be called noise.
    n_axes: int
    #: Points that it puts at the two ends of the first axis.
    ends: tuple[str, ...] = ()
    #: Whether it is read as one bent gradient; None if that is not discussed.
    is_arch: bool | None = None
    is_firm: bool = True
    method: object = ctdp.ca


CLASSICS = {
    "household tasks": Classic("ade4", "housetasks", 2, ("Laundry", "Repairs"), False),
    "Caithness": Classic("MASS", "caith", 2, ("dark", "light")),
    "hair and eyes": Classic("datasets", "margin.table(HairEyeColor, 1:2)", 2, ("Blond",), False),
    "smokers, whose chi-square is not significant": Classic(
        "ca", "smoke", 1, ("SE", "JE"), None, False
    ),
    "authors' letters": Classic("ca", "author", 2, ("hemingway", "clark"), False),
    "reasons not to have children": Classic(
        "FactoMineR", "children[1:14, 1:5]", 1, ("unemployment", "future"), False, False
    ),
    "causes of death by age": Classic("FactoMineR", "mortality[, 10:18]", 2, ("Road",), True),
    "Olympic medals": Classic("FactoMineR", "JO", 2, ("10000m",), False),
    "social mobility": Classic("datasets", "occupationalStatus", 2),
    "mental health": Classic("gnm", "xtabs(count ~ SES + MHS, mentalHealth)", 1, ("impaired",)),
    "Bordeaux wines": Classic("ade4", "bordeaux", 1, ("Vin_de_table", "Grand_Cru_classe")),
    "dune meadows": Classic("vegan", "dune", 2, ("Eleopalu",)),
    "lichen pastures": Classic("vegan", "varespec", 1, ("Cladstel", "Pleuschr"), None, False),
    "oribatid mites": Classic("vegan", "mite", 1, ("LCIL",)),
    "birds from grassland to forest": Classic("ade4", "rpjdl$fau", 2, (), True),
    "fish down the Doubs": Classic("ade4", "doubs$fish", 1, ("Satr",)),
    "trees up the Santa Catalina": Classic("ade4", "santacatalina", 2, ("Pinus.ponderosa",), True),
    "alpine plants": Classic("ade4", "aravo$spe", 2),
    "tea": Classic("FactoMineR", "tea[, 1:18]", 2, ("tearoom",), False, True, ctdp.mca),
    "food poisoning": Classic(
        "FactoMineR", "poison[, 5:15]", 1, ("Diarrhea_y",), False, True, ctdp.mca
    ),
    "science and nature": Classic("ca", "wg93[, 1:4]", 2, ("A=1", "A=5"), None, True, ctdp.mca),
    "decathlon": Classic(
        "FactoMineR", "decathlon[, 1:10]", 2, ("100m", "Long.jump"), False, True, ctdp.famd
    ),
    "Loire wines": Classic("FactoMineR", "wine", 2, (), False, True, wine_mfa),
}


@pytest.mark.parametrize("seed", [0, 1])
@pytest.mark.parametrize("name", CLASSICS)
def test_the_verdict_of_the_literature(r, name, seed):
    classic = CLASSICS[name]
    r("interpret", classic.package)
    reading = classic.method(r_data(classic.data, classic.package)).interpret(seed=seed)
    assert reading.support.iloc[: classic.n_axes].isin(["firm", "conditional", "borderline"]).all()
    if classic.is_firm:
        assert reading.support.iloc[0] == "firm"
    first_axis = " ".join(reading.facts.query("topic == 'Dim 1'")["sentence"])
    assert all(point in first_axis for point in classic.ends), first_axis
    text = " ".join(reading.paragraphs)
    assert "Dim 1 is captured" not in text
    if classic.is_arch is not None:
        assert ("is an arch" in text) == classic.is_arch
