# %% [markdown]
# # 6. Several levels: taking apart, and putting together
#
# A butcher has two lots of ham. Four cutting orders divide them into lean and fat, two parts to
# one, and two orders mix those into sausages. If a lot of ham turns out bad, nobody recalls the
# lean: they recall the sausages. **Which ham should go to which cut, and which cut to which
# sausage?**

# %%
from dataclasses import replace

import matplotlib.pyplot as plt
import pyomo.environ as pyo

from bdp_opt import BomLine, Instance, Lot, NoPlanError, Order, build_model, plot_flow, solve

hams = {"H1": 48, "H2": 42}
cuts = {"C1": 18, "C2": 22, "C3": 6, "C4": 14}  # the lean that each makes
sausages = {"X": 10, "Y": 20}
instance = Instance(
    [Lot(lot, quantity, part="ham") for lot, quantity in hams.items()],
    [Order(order, quantity, product="lean") for order, quantity in cuts.items()]
    + [Order(order, quantity, product="sausage") for order, quantity in sausages.items()],
    bom=[
        BomLine("lean", "ham", "1.5"),
        BomLine("lean", "fat", "0.5", type="by-product"),
        BomLine("sausage", "lean", 2),
        BomLine("sausage", "fat", 1),
    ],
    multi_level=True,
)
print(f"First in, first out: dispersion {solve(instance, 'fifo').dispersion}")

# %% [markdown]
# ## The mathematics
#
# Each cut makes two lots, its *outputs*. Every part, whether bought or made, keeps equations (2),
# (3) and (6) of lesson 1: $x_{ik}$ is 1 if lot $i$ serves order $k$, and $Q_{ik}$ is how much it
# gives. What is new is $r_{sk}$, which is 1 if *source* $s$, a lot of ham, reaches order $k$ by
# any path. Write $m(i)$ for the order that makes output $i$.
#
# | Statement | For each | Meaning |
# |---|---|---|
# | $x_{sk} \le r_{sk}$ | source, order | an order holds the ham that it takes |
# | $x_{ik} + r_{s,m(i)} \le 1 + r_{sk}$ | source, output, order | and all that its outputs hold |
# | $\min \sum_{s,k} r_{sk}$, for finished $k$ | | few (source, finished order) pairs |
#
# The second line is "if both, then": its left side is 2 only if $k$ takes $i$ and $i$ holds $s$.
#
# ## The model
#
# First the picks. A lot is a part and an id, since the lean and the fat of a cut share its id.

# %%
supply = {("ham", lot): quantity for lot, quantity in hams.items()}
demand = {}
for cut, lean in cuts.items():
    demand["ham", cut], supply["lean", cut], supply["fat", cut] = 1.5 * lean, lean, 0.5 * lean
for order, quantity in sausages.items():
    demand["lean", order], demand["fat", order] = 2 * quantity, quantity
pairs = [(part, lot, order) for part, lot in supply for needed, order in demand if needed == part]

model = pyo.ConcreteModel()
model.used = pyo.Var(pairs, domain=pyo.Binary)
model.taken = pyo.Var(pairs, domain=pyo.NonNegativeReals)


@model.Constraint(list(demand))
def order_is_met(model, part, order):
    """Equation (2)."""
    return sum(model.taken[part, :, order]) == demand[part, order]


@model.Constraint(list(supply))
def lot_suffices(model, part, lot):
    """Equation (3)."""
    return sum(model.taken[part, lot, :]) <= supply[part, lot]


@model.Constraint(pairs)
def taken_only_if_used(model, part, lot, order):
    """Equation (6)."""
    most = min(supply[part, lot], demand[part, order])
    return model.taken[part, lot, order] <= most * model.used[part, lot, order]


# %% [markdown]
# Then the genealogy. The hams are the sources, and the sausage orders are the finished ones.

# %%
model.holds = pyo.Var(list(hams), [*cuts, *sausages], domain=pyo.Binary)


@model.Constraint(list(hams), list(cuts))
def stock_brings_its_sources(model, ham, cut):
    return model.used["ham", ham, cut] <= model.holds[ham, cut]


@model.Constraint(list(hams), ["lean", "fat"], list(cuts), list(sausages))
def output_brings_its_sources(model, ham, part, cut, order):
    return model.used[part, cut, order] + model.holds[ham, cut] <= 1 + model.holds[ham, order]


# %% [markdown]
# ## Why the levels cannot be planned apart
#
# Lesson 1 would give each part its fewest picks. Here no plan that does so has the least
# dispersion, however its ties are broken. One more pick keeps a ham out of a sausage.

# %%
picks = sum(model.used.values())
dispersion = sum(model.holds[ham, order] for ham in hams for order in sausages)
model.objective = pyo.Objective(expr=dispersion)

for title, first, second in ("Fewest picks", picks, dispersion), ("Jointly", dispersion, picks):
    model.objective.expr = 100 * first + second
    pyo.SolverFactory("highs").solve(model)
    print(f"{title}: {round(pyo.value(picks))} picks, dispersion {round(pyo.value(dispersion))}")

# %% [markdown]
# ## A weak form, and a stronger one
#
# `build_model` returns the same model, for any depth. Its LP relaxation is worthless: with every
# $x$ near a half, "if both, then" asks for nothing. So tell it what every plan obeys. An order's
# sources must together be as large as all the ham in it, which is 3 for each sausage. As $r$ is
# whole, it then holds at least as many as it would of the largest.

# %%
whole = build_model(instance)
print(f"The LP's bound: {whole.relaxation():.2f}")


@whole.Constraint(list(sausages))
def order_holds_enough_sources(model, order):
    fewest = 1 if 3 * sausages[order] <= max(hams.values()) else 2
    return sum(model.holds[ham, order] for ham in hams) >= fewest


print(f"With the covers: {whole.relaxation():.2f}")

# %% [markdown]
# ## The picture
#
# The method `milp` adds such covers by itself. Lit up is all that one ham reaches.

# %%
best = solve(instance, "milp")
_, (above, below) = plt.subplots(2, 1, figsize=(10, 8), layout="constrained")
plot_flow(best, lots="H2", baseline=True, ax=above)
plot_flow(best, lots="H2", ax=below)
plt.show()

# %% [markdown]
# ## Exercise
#
# A source's *recall size* is $\sum_k n_k r_{sk}$, where finished order $k$ makes $n_k$ sausages.
# *Exposure* is the sum of each source's risk times its recall size. Ham H1 is five times as likely
# to be bad as H2. What is the least exposure? And can every recall be kept below 30 sausages?
#
# ## Answer
#
# Y takes 60 of ham, so it holds both lots whatever the plan. X can do with either, and should have
# the safer: 5 x 20 + 1 x (20 + 10) = 130. The ham in X is in Y too, so it recalls all 30.

# %%
doubtful = replace(instance, lots=[Lot("H1", 48, part="ham", risk=5), Lot("H2", 42, part="ham")])
print(f"Answer: {solve(doubtful, 'milp', objective='exposure').objective.value}")
try:
    solve(replace(instance, max_recall=29), "milp")
except NoPlanError as error:
    print(f"With a cap of 29: {error}")
