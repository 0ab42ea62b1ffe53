"""How hard a form is looked for. Work is counted, so that results are the same on every run."""

from typing import NamedTuple


class Effort(NamedTuple):
    #: A longer normal form is not worked out; its parts are searched one by one.
    longest: int
    #: After this much work, in terms of normal forms, parts are only factored.
    work: int
    #: One pool of terms grows in at most this many rounds, and by at most `terms` terms.
    rounds: int
    terms: int
    #: It stops after this many rounds without a gain.
    patience: int
    #: Random exchanges after each round, and terms of neighbouring sums that are measured.
    kicks: int
    measured: int
    #: A definition is recognised by this many of its deepest atoms, and only at points that are
    #: there already. With None, by any atom and at any point.
    atoms: int | None
    #: A commutator of more fields is not multiplied out.
    letters: int


# For `simplify` and `equivalent_forms`, where the form is what the user waits for.
THOROUGH = Effort(20_000, 45_000, 14, 25_000, 3, kicks=120, measured=500, atoms=None, letters=8)
# For a result whose claim holds no good form.
BRIEF = Effort(120, 1500, 4, 800, 2, kicks=8, measured=30, atoms=8, letters=4)
# For every proved claim, so it must cost less than the proof.
QUICK = Effort(8, 150, 1, 40, 1, kicks=0, measured=0, atoms=2, letters=3)
