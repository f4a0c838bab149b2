"""What an answer may rest on, and the one warning that lists it."""

import math
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import wraps
from typing import NamedTuple, ParamSpec, TypeVar

import numpy as np

from jaxthermo.errors import warn
from jaxthermo.numerics.executor import is_traced
from jaxthermo.systems.mixture import Mixture

Arguments = ParamSpec("Arguments")
Returned = TypeVar("Returned")

Held = tuple[str, str, str, tuple[int, ...], float]  # name, section, field, position and value

ALWAYS = ((0.0, math.inf),)
LIQUID_SPLITS = "liquid_splits"  # the need of a calculation that finds whether a liquid splits
ABOUT_DATA = ("minor", "negligible")  # the topics of what a component lacks

# In the order in which they are told.
_SENTENCES = {
    "split": (
        "The liquid would split in two at some of these states, but is taken as one for {}. The "
        "property stability tells where. For the true bubble point, give split=True or --split."
    ),
    "zero": (
        "Taken as zero, for want of parameters: {}. Such a pair cannot tell whether its members "
        "mix or dissolve. Give or fit its parameters."
    ),
    "mismatch": (
        "A pair holds only with the pure parameters that it was fitted with, and these have "
        "others: {}. Use those, or fit the pair again, or give it under `pairs`."
    ),
    "second-hand": "SECOND-HAND parameters, not checked against their papers: {}.",
    "solid volume": (
        "The solid is taken to be as dense as its melt, which at 20 MPa can put its solubility "
        "20 % too high: {}. Give the component a solid_volume."
    ),
    "ideal": (
        "Taken as an ideal solute, for want of a size or groups: {}. Give the component a smiles "
        "or its groups."
    ),
    "predicted": "PREDICTED by UNIFAC 2.0, not measured: {}.",
    "imitated": "DERIVED from a model, not measured: {}.",
    "learnt": "PREDICTED by the learnt model: the solubility of {}.",
    "melting": "Melting data are ESTIMATED: {}. If you have them, give them with the component.",
    "oiling": (
        "The learnt model cannot tell whether {} oils out: a solution that it finds stable may "
        "split. Check by experiment."
    ),
    "disputed": "Published, but far from UNIFAC 2.0, so one of the two is wrong: {}.",
    "miscible": (
        "Published for boiling points, so the pair may split liquids that mix, or mix liquids that "
        "split: {}. To rely on that, fit it to tie lines."
    ),
    "condensed": (
        "Below its critical temperature a gas follows the activity model, which can miss Henry's "
        'constant tenfold: {}. For that constant, choose "nrtl" and give the gas no pairs.'
    ),
    "area": (
        "The surface area comes from a formula, on another scale than the tabulated ones of the "
        "rest: {}. Give the component a surface_area."
    ),
    "henry": "Henry's constant is ESTIMATED, and may be off by a factor of 2 or more: {}.",
    "minor": (
        "Minor ingredients, up to 2 % w/w together, count in the composition and are left out of "
        "what they lack: {}. A surfactant or polymer can still matter."
    ),
    "negligible": "Too small to matter, and so extrapolated: the vapor_pressure of {}.",
    "aqueous density": (
        "Volumes are taken as additive, which is unreliable with {}: the density of water + "
        'ethanol comes out 3.5 % low. Fit the density model "redlich-kister" to measurements.'
    ),
    "aqueous viscosity": (
        "The viscosity model {} is unreliable with water: it misses the maximum of water + "
        'alcohol by a factor of 2 to 3. Fit the viscosity model "grunberg-nissan" to measurements.'
    ),
}


class Note(NamedTuple):
    topic: str
    subject: str
    detail: str = ""


class Assumption(NamedTuple):
    """A note, and the states that rest on it."""

    note: Note
    # Sets of components, each of which must have a share of the mass in (least, most].
    members: tuple[tuple[int, ...], ...] = ()
    shares: tuple[float, float] = (0.0, math.inf)
    temperatures: tuple[tuple[float, float], ...] = ALWAYS
    # It lapses when any of these parameters changes.
    parameters: tuple[Held, ...] = ()
    complaint: str = ""  # the error for a missing datum, where its component is not minor
    awaits: tuple[Held, ...] = ()  # if any, it holds only once one of these has changed
    least_pressure: float = 0.0

    @property
    def names(self) -> set[str]:
        return {name for name, *_ in self.parameters}

    def holds_for(self, mixture: Mixture) -> bool:
        """An optimiser of the user's may have changed the arrays, unknown to the record."""
        is_due = not self.awaits or not _are_unchanged(self.awaits, mixture)
        return is_due and _are_unchanged(self.parameters, mixture)


def _are_unchanged(parameters: Iterable[Held], mixture: Mixture) -> bool:
    for _, section, field, position, value in parameters:
        array = getattr(getattr(mixture, section), field, None)
        if array is None or not (is_traced(array) or np.asarray(array)[position] == value):
            return False
    return True


_GATHERED: ContextVar[list[Note] | None] = ContextVar("gathered notes", default=None)


def say(notes: Iterable[Note]) -> None:
    """Warn of them, or leave that to whoever is gathering."""
    if (gathered := _GATHERED.get()) is not None:
        gathered.extend(notes)
    elif sentences := in_words(notes):
        listed = "\n- ".join(["These results rest on assumptions:", *sentences])
        warn(listed if len(sentences) > 1 else sentences[0])


@contextmanager
def gathering() -> Iterator[list[Note]]:
    """Collects the notes of all calculations inside, in place of their warnings."""
    gathered: list[Note] = []
    token = _GATHERED.set(gathered)
    try:
        yield gathered
    finally:
        _GATHERED.reset(token)


def says_once(
    *, handled: Collection[str] = ("split",)
) -> Callable[[Callable[Arguments, Returned]], Callable[Arguments, Returned]]:
    """For a study of many calculations. It deals with the `handled` topics in its own way."""

    def decorate(study: Callable[Arguments, Returned]) -> Callable[Arguments, Returned]:
        @wraps(study)
        def decorated(*arguments: Arguments.args, **named: Arguments.kwargs) -> Returned:
            with gathering() as notes:
                result = study(*arguments, **named)
            say(note for note in notes if note.topic not in handled)
            return result

        return decorated

    return decorate


def in_words(notes: Iterable[Note]) -> list[str]:
    """A sentence for each topic."""
    details: dict[str, dict[str, dict[str, None]]] = {topic: {} for topic in _SENTENCES}
    for topic, subject, detail in notes:
        details[topic].setdefault(subject, {}).update({detail: None} if detail else {})
    return [
        _SENTENCES[topic].format(
            "; ".join(f"{one} ({', '.join(own)})" if own else one for one, own in subjects.items())
        )
        for topic, subjects in details.items()
        if subjects
    ]
