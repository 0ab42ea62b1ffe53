"""The order of a symmetric composition of 35 Strang steps, with weights of 26 digits.

The weights were found by Newton's method on the conditions of order 10, with the first one fixed,
starting from Sofroniou and Spaletta's scheme of that size.
"""

from decimal import Decimal, getcontext

from flowsegg import Splitting, funs

FIRST_HALF = """
                           0.0788  0.31370356509403551448359991  0.02793466645640487190818305
    -0.22989141950831345674502446  0.13136712308143169549511300 -0.27033939146044402564610922
     0.07416272712495398738914770  0.11266287669127949371283470  0.36670227053979826978011949
    -0.39980426319737330973942339  0.10264142322163568752593231  0.41211394457072063663141647
    -0.00489266043829536966363686 -0.39262775647077162776966935  0.05460227515007237650760653
     0.04463130722417035041936955  0.05459241240775973528007530  0.04728179902587034086093053
"""

getcontext().prec = 40
A, B = funs("A B")
half = [Decimal(word) for word in FIRST_HALF.split()]
kicks = half + half[-2::-1]
steps = []
for before, kick in zip([0, *kicks], [*kicks, 0], strict=True):
    steps += [(A, (before + kick) / 2), (B, kick)]
print(Splitting(steps[:-1]).order())
