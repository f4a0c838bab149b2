"""A structure as numbers.

RDKit has revised its counts of acceptors and rotatable bonds, so the counts here come from patterns
of our own. The rest are published sums over atoms, and Morgan's fingerprint.
"""

import re
from functools import cache, lru_cache
from typing import Any, NamedTuple

import numpy as np
from rdkit import Chem, rdBase
from rdkit.Chem import rdFingerprintGenerator, rdMolDescriptors
from rdkit.Chem.MolStandardize import rdMolStandardize

from jaxthermo.catalog.bundled import bundled_table
from jaxthermo.errors import InputError

BITS = 2048
_SUMS = ("heavy atoms", "g/mol", "log P", "refractivity", "polar area", "rings", "molecules")
_MOST_MATCHES = 10_000


class Structure(NamedTuple):
    key: str  # the skeleton's part of the InChIKey, which stereoisomers share
    elements: frozenset[int]
    values: np.ndarray  # in the order of `names`
    fingerprint: np.ndarray  # how often each surrounding of an atom occurs

    def value(self, name: str) -> float:
        return float(self.values[names().index(name)])

    @property
    def molar_mass(self) -> float:
        return self.value("g/mol") / 1000

    @property
    def features(self) -> np.ndarray:
        """Each value on a compressed scale, and then for each heavy atom."""
        compressed = np.sign(self.values) * np.log1p(np.abs(self.values))
        return np.concatenate([compressed, self.values[1:] / self.values[0]])


@cache
def names() -> tuple[str, ...]:
    return (*_SUMS, *_patterns())


@lru_cache(maxsize=1024)
def structure(smiles: str) -> Structure:
    """Of a molecule, or of a salt or solvate. A zwitterion counts as its neutral form."""
    with rdBase.BlockLogs():
        # RDKit would take all after a space for a name, and a star for an atom.
        parsed = Chem.MolFromSmiles(smiles) if re.fullmatch(r"\s*[^\s*]+\s*", smiles) else None
        if parsed is None or not parsed.GetNumHeavyAtoms():
            raise InputError(f"{smiles!r:.60} is not the SMILES of a molecule.")
        molecule = _uncharger().uncharge(parsed)
        Chem.SanitizeMol(molecule)
        key = Chem.MolToInchiKey(molecule)[:14] or Chem.MolToSmiles(molecule, isomericSmiles=False)
    parts = len(Chem.GetMolFrags(molecule))
    sums = (
        molecule.GetNumHeavyAtoms(),
        sum(atom.GetMass() + 1.008 * atom.GetTotalNumHs() for atom in molecule.GetAtoms()),
        *rdMolDescriptors.CalcCrippenDescriptors(molecule),
        rdMolDescriptors.CalcTPSA(molecule),
        molecule.GetNumBonds() - molecule.GetNumAtoms() + parts,
        parts,
    )
    counts = [
        len(molecule.GetSubstructMatches(pattern, maxMatches=_MOST_MATCHES))
        for pattern in _patterns().values()
    ]
    return Structure(
        key,
        frozenset(atom.GetAtomicNum() for atom in molecule.GetAtoms()),
        np.array([*sums, *counts], float),
        np.minimum(_morgan().GetCountFingerprintAsNumPy(molecule), 255).astype(np.uint8),
    )


def similarity(some: np.ndarray, others: np.ndarray) -> np.ndarray:
    """Tanimoto's, between rows of fingerprints."""
    shared = np.array(
        [np.minimum(row[row > 0], others[:, row > 0]).sum(axis=1) for row in some], float
    )
    return np.asarray(shared / (some.sum(axis=1)[:, None] + others.sum(axis=1) - shared))


@cache
def _patterns() -> dict[str, Any]:
    groups = bundled_table("descriptors")["groups"]
    return {name: Chem.MolFromSmarts(smarts) for name, smarts in groups.items()}


@cache
def _morgan() -> Any:
    return rdFingerprintGenerator.GetMorganGenerator(radius=2, fpSize=BITS)


@cache
def _uncharger() -> Any:
    return rdMolStandardize.Uncharger()
