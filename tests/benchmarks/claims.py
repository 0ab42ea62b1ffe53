"""The texts of the claims that the benchmarks make up."""

import random
from pathlib import Path

CASES = Path(__file__).parents[1] / "cases"


def strang_defect(order, in_full):
    header = (CASES / "heavy.flow").read_text("utf-8").partition("\nprove")[0]
    lhs, rhs = [f"t_derivative({name}(t, u), t, {order})" for name in ("S1", "R")]
    # The idle substitution hides that both sides are the same derivative.
    return f"{header}\nprove p: {lhs} == {f'substitute({rhs}, s, s)' if in_full else rhs}\n"


def small_claims(count):
    claim = (
        "prove p{0}: E(A, {0}t, u, A(u), v) + E(A, {0}t, u, A(u, v))"
        " == differential(A(E(A, {0}t, u)), u, v)\n"
    )
    return "time t\nspace u v\nfield A\n" + "".join(map(claim.format, range(1, count + 1)))


def large_claims(count):
    claim = (
        "prove p{0}: t_derivative(E(B, {0}t, E(A, t, u)), t, 8)"
        " == substitute(t_derivative(E(B, {0}s, E(A, s, u)), s, 8), s, t)\n"
    )
    return "time t s\nspace u\nfield A B\n" + "".join(map(claim.format, range(2, count + 2)))


def shuffled_sum(count):
    order = random.Random(count).sample(range(1, count + 1), count)
    directions = " + ".join(f"B({n}v)" for n in range(1, count + 1))
    terms = " + ".join(f"A(u, B({n}v))" for n in order)
    return f"space u v\nfield A B\nprove p: A(u, {directions}) == {terms}\n"
