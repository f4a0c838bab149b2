"""The bundled coefficients hold only while RDKit gives these numbers."""

import numpy as np
import pytest

import jaxthermo as jt
from jaxthermo.learning.descriptors import names, similarity, structure

PARACETAMOL = "CC(=O)Nc1ccc(O)cc1"
CELECOXIB = "Cc1ccc(cc1)-c1cc(nn1-c1ccc(cc1)S(N)(=O)=O)C(F)(F)F"

# The counts are read off the structures. The sums and the fingerprints are RDKit's, and the same in
# its versions 2024.9 and 2026.9.
VALUES = {
    PARACETAMOL: {
        "heavy atoms": 11, "g/mol": 151.165, "log P": 1.3506, "refractivity": 42.4105,
        "polar area": 49.33, "rings": 1, "molecules": 1, "carbon atoms": 8, "nitrogen atoms": 1,
        "oxygen atoms": 2, "aromatic atoms": 6, "saturated carbons": 1, "methyl groups": 1,
        "rotatable bonds": 2, "hydrogen-bond donors": 2, "hydrogen-bond acceptors": 2,
        "phenol groups": 1, "amide groups with NH": 1,
    },
    CELECOXIB: {
        "heavy atoms": 26, "g/mol": 381.379, "log P": 3.5139, "refractivity": 90.1122,
        "polar area": 77.98, "rings": 3, "molecules": 1, "carbon atoms": 17, "nitrogen atoms": 3,
        "oxygen atoms": 2, "sulfur atoms": 1, "fluorine atoms": 3, "aromatic atoms": 17,
        "saturated carbons": 2, "methyl groups": 1, "branch points": 1, "rotatable bonds": 4,
        "hydrogen-bond donors": 1, "hydrogen-bond acceptors": 3, "basic aromatic nitrogens": 1,
        "sulfonyl groups": 1, "sulfonamide NH": 1,
    },
    "O": {
        "heavy atoms": 1, "g/mol": 18.015, "log P": -0.8247, "refractivity": 3.6138,
        "polar area": 31.5, "molecules": 1, "oxygen atoms": 1, "hydrogen-bond donors": 1,
        "hydrogen-bond acceptors": 1, "water molecules": 1,
    },
}  # fmt: skip
FINGERPRINT = {
    191: 1, 245: 1, 530: 1, 650: 1, 745: 1, 807: 2, 843: 2, 849: 1, 1017: 1, 1057: 1, 1077: 1,
    1152: 1, 1313: 2, 1380: 2, 1602: 1, 1750: 4, 1778: 1, 1816: 1, 1873: 4, 1917: 1,
}  # fmt: skip


@pytest.mark.parametrize("smiles", VALUES)
def test_the_descriptors_are_pinned(smiles):
    found = dict(zip(names(), structure(smiles).values, strict=True))
    assert found == pytest.approx(dict.fromkeys(names(), 0) | VALUES[smiles], abs=1e-3)


def test_the_fingerprint_is_pinned():
    found = structure(PARACETAMOL).fingerprint
    assert {bit: found[bit] for bit in np.flatnonzero(found)} == FINGERPRINT


@pytest.mark.parametrize(
    ("one", "other"),
    [
        (PARACETAMOL, "OC1=CC=C(NC(C)=O)C=C1"),
        ("C[C@H](N)C(=O)O", "CC([NH3+])C([O-])=O"),
    ],
)
def test_a_molecule_is_the_same_however_it_is_written(one, other):
    one, other = structure(one), structure(other)
    assert one.key == other.key
    assert one.values == pytest.approx(other.values)
    assert similarity(one.fingerprint[None], other.fingerprint[None]) == 1


@pytest.mark.parametrize("text", ["", "c1ccccc", "[H][H]", "paracetamol", "C CO", "*CCO"])
def test_what_is_no_molecule_is_refused(text):
    with pytest.raises(jt.InputError, match="not the SMILES of a molecule"):
        structure(text)
