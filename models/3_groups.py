# %% [markdown]
# # 3. Why it is hard, and a model that sees why
#
# One order is easy: take the largest lots until it is met. **What makes many orders hard, and can
# a model do better than big M?**
#
# ## It contains 3-Partition
#
# Given $3m$ numbers that add up to $mB$, each between $B/4$ and $B/2$, can they be split into $m$
# triples that each add up to $B$? That question is NP-complete, even with small numbers. Make each
# number an order, and supply $m$ lots of $B$. Every order needs a pair, so $3m$ pairs is the least
# possible. It is reached only if no order is split, and then the lots are the triples. So whoever
# minimises dispersion decides 3-Partition.

# %%
from itertools import combinations

import matplotlib.pyplot as plt
import pyomo.environ as pyo

from bdp_opt import Instance, build_model, generate, plot_flow, solve

for numbers in [26, 33, 41, 27, 35, 38], [26, 26, 26, 40, 41, 41]:
    pairs = solve(Instance.from_quantities([100, 100], numbers), "milp").dispersion
    print(f"{numbers}: {pairs} pairs, so the triples {'exist' if pairs == 6 else 'do not exist'}")

# %% [markdown]
# ## Optimal plans are forests
#
# Draw a plan as a graph, with an edge for each pair. If it has a cycle, go round it, adding $t$
# parts to one edge and taking $t$ from the next. Every lot and order keeps its total. When $t$ is
# the least on the edges that lose, one of them empties, so the plan was not optimal.

# %%
plan = {("A", "X"): 3, ("B", "X"): 2, ("B", "Y"): 4, ("A", "Y"): 1}
gaining, losing = list(plan)[::2], list(plan)[1::2]
shift = min(plan[pair] for pair in losing)
shifted = {pair: amount + (shift if pair in gaining else -shift) for pair, amount in plan.items()}
print("With a cycle:", plan)
print("Without:     ", {pair: amount for pair, amount in shifted.items() if amount})

# %% [markdown]
# ## The mathematics
#
# Call a tree of that forest a *group*: lots $B$ and orders $A$, where the lots hold at least what
# the orders need. A tree has $|A| + |B| - 1$ edges, and first in, first out serves any group with
# no more. So we need not choose quantities at all, only groups, with $y_g = 1$ for each one chosen:
#
# $$\min \sum_g (|A_g| + |B_g| - 1)\, y_g \qquad
#   \sum_{g : k \in A_g} y_g = 1 \text{ for each order } k \qquad
#   \sum_{g : i \in B_g} y_g \le 1 \text{ for each lot } i$$
#
# ## The model
#
# There are exponentially many groups. We list them all, which suits six lots and six orders. The
# method `partition` generates only those that its LP asks for.


# %%
def subsets(quantities):
    """Each subset of the ids but the empty one, with its total."""
    for size in range(1, len(quantities) + 1):
        for ids in combinations(quantities, size):
            yield ids, sum(quantities[each] for each in ids)


def group_model(instance, domain):
    supply = {lot.id: lot.quantity for lot in instance.lots}
    demand = {order.id: order.quantity for order in instance.orders}
    groups = [
        (lots, orders)
        for lots, held in subsets(supply)
        for orders, needed in subsets(demand)
        if needed <= held
    ]
    model = pyo.ConcreteModel()
    model.chosen = pyo.Var(range(len(groups)), domain=domain)
    members = list(zip(groups, model.chosen.values(), strict=True))

    @model.Objective()
    def dispersion(model):
        return sum((len(lots) + len(orders) - 1) * chosen for (lots, orders), chosen in members)

    @model.Constraint(demand)
    def order_is_in_one_group(model, order):
        return sum(chosen for (_, orders), chosen in members if order in orders) == 1

    @model.Constraint(supply)
    def lot_is_in_at_most_one(model, lot):
        return sum(chosen for (lots, _), chosen in members if lot in lots) <= 1

    return model


def least(model):
    pyo.SolverFactory("highs").solve(model)
    return pyo.value(model.dispersion)


# %% [markdown]
# ## Both bounds, side by side
#
# In big M's relaxation an order can take half of a large lot and another order the other half, each
# for a fraction of a pair. In the groups' relaxation even a fraction of a group must fit.

# %%
instances = [generate(lots=6, orders=6, slack=0.05, seed=seed) for seed in range(1, 6)]
results = [solve(instance, "milp") for instance in instances]
bounds = {
    "Big-M LP": [build_model(instance).relaxation() for instance in instances],
    "Group LP": [least(group_model(instance, pyo.UnitInterval)) for instance in instances],
    "Optimum": [result.dispersion for result in results],
}
for name, values in bounds.items():
    print(f"{name:9}", *(f"{value:6.2f}" for value in values))

# %% [markdown]
# ## The picture
#
# An optimum is a whole number, so a bound proves it once it is less than 1 below.

# %%
_, (left, right) = plt.subplots(
    1, 2, figsize=(11, 4), layout="constrained", gridspec_kw={"wspace": 0.1}
)
colours = "#a9b3bf", "#1f5fa8", "#1b2531"
for place, (name, colour) in enumerate(zip(bounds, colours, strict=True)):
    positions = [seed + 0.27 * (place - 1) for seed in range(1, 6)]
    left.bar(positions, bounds[name], 0.25, label=name, color=colour)
left.set(xlabel="Instance", ylabel="Pairs", ylim=(0, 11))
left.legend(ncols=3, loc="upper center", frameon=False)
left.spines[["top", "right"]].set_visible(False)
plot_flow(results[0], ax=right)
plt.show()

# %% [markdown]
# ## Exercise
#
# A forest on $n$ nodes with $c$ trees has $n - c$ edges. So is the best plan simply the one with
# the most groups? Try lots of 10, 3, 3, 2 and 2, and two orders of 5.
#
# ## Answer
#
# Only if every lot must be used, for otherwise $n$ varies too. The two groups that serve each order
# from 3 + 2 take four pairs. One group, the lot of 10 with both orders, takes two.

# %%
puzzle = Instance.from_quantities(lots=[10, 3, 3, 2, 2], orders=[5, 5])
print(f"Answer: {least(group_model(puzzle, pyo.Binary)):.0f} pairs")
