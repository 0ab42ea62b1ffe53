"""Guessing what an atom might be a term of the derivative of. A wrong guess costs time alone."""

from flowsegg.algebra.positions import points_in
from flowsegg.terms import (
    HAS_INTEGRAL,
    Apply,
    Evolution,
    Integral,
    Member,
    Point,
    TimeVariable,
    applied,
    field_of,
    free_in,
    is_slot,
)


def guesses(atom: Point, s: TimeVariable) -> list[Point]:
    """Points whose derivative in `s` may have `atom` among its terms."""
    found = _undone(atom, s)
    # With a factor s, by parts, this removes a nested integral.
    return [*found, atom] if atom.flags & HAS_INTEGRAL else found


def _undone(atom: Point, s: TimeVariable) -> list[Point]:
    if s not in atom.free:
        return []
    if isinstance(atom, Integral):
        variable, body, lower, upper = atom.parts
        ((inner, weight),) = body.terms
        return [Integral.assemble(variable, g * weight, lower, upper) for g in _undone(inner, s)]
    if not isinstance(atom, Apply):
        return []
    head, base, directions = atom.parts
    found = _before_the_flow_moved(atom, s) + _without_a_factor(atom, s)
    if head.implicit_field and s in head.free:
        # The derivative of an implicit solution is its resolvent, applied to a term that holds it.
        held = [t for t in points_in([atom])[:-1] if isinstance(t, Apply) and t.free <= atom.free]
        found += [t for t in held if t.head.implicit_field and s in t.head.free]
    if isinstance(head, Member) and head.order and s in head.free:
        found.append(applied(Member(head.family, head.order - 1, head.time), base, directions))
    for at, direction in enumerate(directions):
        if direction in directions[:at]:
            continue
        others = directions[:at] + directions[at + 1 :]
        if s in base.free:
            found.append(applied(head, base, others))
        earlier = _undone(direction, s)
        if isinstance(head, Evolution) and s in head.free:
            # The derivative of an inverse Jacobian J is −J·F'(y).
            earlier += _arguments(direction, base)
        has_integral = any(other.flags & HAS_INTEGRAL and s in other.free for other in others)
        if has_integral and not is_slot(direction):
            earlier.append(Integral.assemble(s, direction, 0, s))
        found += [applied(head, base, (*others, guess)) for guess in earlier]
    return found


def _without_a_factor(atom: Apply, s: TimeVariable) -> list[Point]:
    """∂ₜ of a linear flow is its field times that flow: take the factors of that field off."""
    heads, rest = [], atom
    while rest.site.is_linear and isinstance(inner := rest.directions[0], Apply):
        heads.append(rest.head)
        rest, field = inner, field_of(inner.head)
        if rest.site.is_linear and field is not None and s in rest.head.free:
            if rest.head.implicit_field:
                break
            return [rest] if free_in(heads) - {s} <= field.free else []
    return []


def _before_the_flow_moved(atom: Apply, s: TimeVariable) -> list[Point]:
    """∂ₜ of a flow's derivative is a field's, along derivatives of that flow: merge them again."""
    flow = atom.base
    if not isinstance(flow, Apply) or not isinstance(flow.head, Evolution):
        return []
    name = atom.head.family if isinstance(atom.head, Member) else atom.head
    if flow.directions or s not in free_in([flow.head.time]) or name not in flow.head.field.free:
        return []
    leaves = _arguments(atom, flow, leaves_only=True)
    blocks = [leaf for leaf in leaves if isinstance(leaf, Apply) and leaf.site is flow.site]
    if len(blocks) < len(leaves):
        return []
    return [applied(flow.head, flow.base, [v for block in blocks for v in block.directions])]


def _arguments(atom: Point, base: Point, leaves_only: bool = False) -> list[Point]:
    """What the derivatives of fields at `base`, from the top of `atom` down, are applied to."""
    if not isinstance(atom, Apply) or atom.base is not base or isinstance(atom.head, Evolution):
        return []
    found: list[Point] = []
    for direction in atom.directions:
        is_inner = isinstance(direction, Apply) and direction.base is base
        found += [] if leaves_only and is_inner else [direction]
        found += _arguments(direction, base, leaves_only)
    return found
