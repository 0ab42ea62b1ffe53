"""The paper's loop: python differentials.py ORDER"""

import sys

from flowsegg import E, expand, funs, t_derivative, t_vars, x_vars

t = t_vars("t")
ex = E(funs("F"), t, x_vars("u"))
for _ in range(int(sys.argv[1])):
    ex = expand(t_derivative(ex, t))
print(len(ex.terms), sum(weight for _, weight in ex.terms))
