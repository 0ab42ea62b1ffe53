"""Reading egglog's tables as classes of nodes, and building the term of a node."""

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from flowsegg.terms import (
    Action,
    Commutator,
    Definition,
    Differential,
    Exponential,
    Flow,
    Formula,
    Integral,
    LieDerivative,
    Linear,
    Member,
    Operator,
    OperatorCommutator,
    Propagator,
    Resolvent,
    Substitution,
    TimeDerivative,
    TimeVariable,
    Use,
    applied,
    lie_id,
    lie_zero,
    op_zero,
    product,
    x_zero,
)
from flowsegg.terms.weights import plain, power

# The id of an e-class: one of egglog's values, or a number in a `Snapshot`.
Id = Any

# The constructors of rewrites/language.egg, in groups.
LEAVES = ("Zero", "Symbol", "Atom", "Closed", "Primed", "Integer", "Reciprocal")
HEADS = ("Field", "Flow", "Propagator", "Resolvent", "Member")
NAMES = ("Named", "Use", "Defined", "Given")
OPERATORS = ("LieDerivative", "Exponential", "Product", "Identity")
UNEVALUATED = ("Derive", "Substitute", "Act", "Bind", "Unbound", "FamilyFormula")
COMPOUNDS = ("Apply", "Add", "Scale", "Power", "Commutator", "Formula", "Integral")
#: Those of a term that shows no derivative, substitution or applied Lie operator.
WORKED_OUT = (*LEAVES, *HEADS, *NAMES, *OPERATORS, *COMPOUNDS, "Call")
#: Those that are written as one name.
SPELT = frozenset(
    {"Symbol", "Primed", "Named", "Defined", "Flow", "Propagator", "Resolvent", "Integral"}
    | {"LieDerivative", "Exponential", "Derive", "Substitute", "Act"}
)
#: Those whose first argument is a variable, for which no equal term may stand.
BINDERS = ("Integral", "Formula", "Propagator", "Derive", "Bind", "Primed")
_INDEXED = ("Symbol", "Atom", "Closed", "Named", "Defined")


class Node(NamedTuple):
    """A constructor, the leaf or the number that it holds, and the classes of its arguments."""

    op: str
    label: Any
    children: tuple[Id, ...]


class Tables:
    """The e-graph as it is now. A table is read only when it is asked for."""

    def __init__(self, raw: Any, leaves: Mapping[int, Any]) -> None:
        self._raw, self._tables, self._leaves = raw, dict(raw.freeze().functions), leaves
        self._sorts: dict[str, list[str]] = {}

    def by_class(self, ops: Iterable[str], subsumed: bool = False) -> dict[Id, list[Any]]:
        """The rows of these constructors, in their order. `node` makes a node of each."""
        found: dict[Id, list[Any]] = {}
        for op in ops:
            for row in self._tables[op].rows:
                if subsumed or not row.subsumed:
                    found.setdefault(row.output, []).append((op, row))
        return found

    def constructors(self) -> list[str]:
        """All that make nodes."""
        sorts = ("Term", "Head", "Bindings")
        tables = self._tables.items()
        return [op for op, t in tables if t.output_sort in sorts and not op.endswith("Row")]

    def node(self, op: str, row: Any) -> Node:
        if op == "Add" or op == "Scale":
            return Node(op, None, tuple(row.inputs))
        if op not in self._sorts:
            self._sorts[op] = self._tables[op].input_sorts
        label, children = None, list[Id]()
        for sort, value in zip(self._sorts[op], row.inputs, strict=True):
            if sort == "i64":
                label = self._raw.value_to_i64(value)
            else:
                children += self._raw.value_to_multiset(value) if sort == "Directions" else [value]
        if label is not None and op in _INDEXED:
            return Node(op, self._leaves[label], ())
        return Node(op, label, tuple(children))

    def numbered(self, relation: str) -> list[tuple[int, Id]]:
        """The rows of a relation between a number and a class, in order."""
        pairs = [row.inputs for row in self._tables[relation].rows]
        return sorted([(self._raw.value_to_i64(n), c) for n, c in pairs], key=lambda pair: pair[0])

    def fired(self) -> list[tuple[int, str, Id, Id]]:
        """The subject, the law and the classes of both sides, for each instance of this round."""
        number, text = self._raw.value_to_i64, self._raw.value_to_string
        rows = [(row.output, *row.inputs) for row in self._tables["By"].rows]
        return [(number(n), text(law), lhs, rhs) for lhs, n, law, rhs in rows]


def term_of(node: Node, parts: Sequence[Any]) -> Any:
    """The term of `node`, given one for each child. The zero of any kind is the number 0."""
    match node.op, parts:
        case "Apply" | "Call" | "Spread", (head, base, *directions):
            return applied(head or op_zero, base or x_zero, directions)
        case "Add", (first, second):
            return _plain(first + second)
        case "Scale", (weight, part):
            return _plain(part * weight)
        case "Zero", _:
            return 0
        case "Reciprocal", _:
            return Fraction(1, node.label)
        case "Power", (base,):
            return power(base, node.label)
        case "Primed", (name, _):
            return type(name)(f"%{node.label}'")
        case "Field", (field,):
            return field or op_zero
        case "Flow", (field, time):
            return Flow(field or op_zero, time)
        case "Member", (family, time):
            return Member(family, node.label, time)
        case "Propagator", (running, field, time, start):
            return Propagator.assemble(running, field or op_zero, time, start)
        case "Resolvent", (field,):
            return Resolvent(field or op_zero)
        case "Integral", (variable, body, lower, upper):
            return Integral.assemble(variable, body or x_zero, lower, upper)
        case "Formula", (variable, body):
            return Formula.assemble(variable, body or x_zero)
        case "Commutator", (left, right) if left and right:
            return (OperatorCommutator if isinstance(left, Operator) else Commutator)(left, right)
        case "Commutator", _:
            return 0
    return _unevaluated(node, parts) if parts or node.label is None else node.label


def _unevaluated(node: Node, parts: Sequence[Any]) -> Any:
    match node.op, parts:
        case "Given", (head, argument):
            return (*head, argument) if isinstance(head, tuple) else (head, argument)
        case "Use", (head, *directions):
            definition, *arguments = head if isinstance(head, tuple) else (head,)
            return definition(*arguments, *directions) if arguments else Use(definition, (), ())
        case "Derive", (TimeVariable() as time, _, body):
            return TimeDerivative(body or x_zero, time, 1)
        case "Derive", (variable, direction, body):
            return Differential(body or x_zero, variable, direction or x_zero)
        case "Unbound", _:
            return {}
        case "Bind", (name, value, others):
            return others | {name: value}
        case "Substitute", (body, values):
            return Substitution(body or x_zero, tuple(values), tuple(values.values()))
        case "FamilyFormula", (time, point, body):
            return Definition("", (time, point), body or x_zero)
        case "Act", (operator, variable, body):
            return Action(operator or lie_zero, body or x_zero, variable)
        case "LieDerivative", (field,):
            return LieDerivative(field or op_zero)
        case "Exponential", (time, field):
            return Exponential(time, field or op_zero)
        case "Product", factors:
            return product([factor or lie_zero for factor in factors])
        case "Identity", _:
            return lie_id
    raise ValueError(f"{node.op} is no term of the language")


def _plain(value: Any) -> Any:
    return (value if isinstance(value, Linear) else plain(value)) or 0
