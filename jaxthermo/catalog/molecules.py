"""Molecules from SMILES, through RDKit. Nothing here touches the network."""

from collections.abc import Collection
from functools import cache
from typing import Any

from jaxthermo.errors import InputError

_LONGEST = 500  # characters


@cache
def molecule(smiles: str) -> Any:
    """One neutral molecule, with its hydrogens implicit."""
    from rdkit import Chem, rdBase

    text = smiles.strip()
    # RDKit would take all after a space for a name, and pass over foreign letters at the ends.
    if not text or len(text) > _LONGEST or not text.isascii() or len(text.split()) > 1:
        raise InputError(f"{smiles!r:.60} is no SMILES: one word of up to {_LONGEST} characters.")
    with rdBase.BlockLogs():
        parsed, unchecked = Chem.MolFromSmiles(text), Chem.MolFromSmiles(text, sanitize=False)
        if parsed is None:
            problems = [] if unchecked is None else Chem.DetectChemistryProblems(unchecked)
            cause = problems[0].Message() if problems else "check its atoms, brackets and rings"
            raise InputError(f"{smiles!r:.60} is not valid SMILES: {cause.strip()}.")
    if len(Chem.GetMolFrags(parsed)) > 1 or Chem.GetFormalCharge(parsed):
        raise InputError(
            f"{smiles!r:.60} is a salt, an ion or a mixture. Give one neutral molecule."
        )
    if any(atom.GetNumRadicalElectrons() or not atom.GetAtomicNum() for atom in parsed.GetAtoms()):
        raise InputError(
            f"{smiles!r:.60} has an open valence or a wildcard. Give a whole molecule."
        )
    return parsed


def molar_mass(smiles: str) -> float:
    from rdkit.Chem import Descriptors

    return float(Descriptors.MolWt(molecule(smiles))) / 1000


def inchikey(smiles: str) -> str:
    parsed = molecule(smiles)
    from rdkit import Chem, rdBase

    with rdBase.BlockLogs():
        return str(Chem.MolToInchiKey(parsed))


def not_covered(smiles: str, table: str, left_over: Collection[int]) -> InputError:
    """The error that names the atoms, numbered from 1 in the order of the SMILES."""
    from rdkit import Chem

    marked, names = Chem.Mol(molecule(smiles)), []
    for index in sorted(left_over):
        atom = marked.GetAtomWithIdx(index)
        atom.SetAtomMapNum(index + 1)
        hydrogens = {0: "", 1: "H"}.get(count := atom.GetTotalNumHs(), f"H{count}")
        names.append(f"{atom.GetSymbol()}{hydrogens} (atom {index + 1})")
    return InputError(
        f"The groups of {table} do not cover {smiles}. Left over: {', '.join(names)}, "
        f"as marked in {Chem.MolToSmiles(marked, canonical=False)}."
    )
