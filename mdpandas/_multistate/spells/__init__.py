"""A multi-state basis in a projection, whose rates and benefits may depend on the spell.

The *spell* is the time since the last move, which textbooks call the sojourn time or the duration.
A model that reads it is semi-Markov. Each living state is divided into *compartments*, within which
all lives have the same rates and are paid the same:

- A *band* holds the lives whose spell lies between two edges. They enter the first band when they
  move, and those who are still there at a band's far edge pass into the next.
- A *cohort* holds the lives who entered the state at one known instant: the spell in progress at
  the valuation date, or those who made a timed move.

A state in which nothing reads the spell is one band, and the equations are then Kolmogorov's and
Thiele's. The manual's page on time in a state gives the method and its error.
"""
