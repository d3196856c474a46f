"""Figures 1 and 2 of Carrizosa, Muñoz-Márquez and Puerto: the best centre as the patrol grows."""

import matplotlib.pyplot as plt
import numpy as np
from scipy import stats

import locmodels as lm

half_lengths = np.linspace(0, 6, 121)
figure, (left, right) = plt.subplots(1, 2, figsize=(9, 3.6), layout="constrained")

centres = lm.Patrol(stats.expon(), 0).path(half_lengths)
left.plot(half_lengths, centres)
left.set(title="Figure 1: Exp(1)", xlabel="half-length", ylabel="best centre")
print(f"Exp(1): from the median {centres[0]:.4f} towards the mean, reaching {centres[-1]:.4f}")

for third_mean in (1, 2, 3, 4):
    mixture = stats.norm([-1, 1, third_mean], [1, 1, 0.25])
    right.plot(half_lengths, lm.Patrol(mixture, 0).path(half_lengths), label=f"case {third_mean}")
right.set(title="Figure 2: mixtures of three normals", xlabel="half-length")
right.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)
figure.savefig("patrol-paths.png", dpi=90)
