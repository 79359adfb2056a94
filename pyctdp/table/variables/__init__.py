"""All that describes points and is not counts: constraints, answers, weights, classes and masks.

`given` reads them. `pairing` matches their rows with the points, and `kinds` decides what is a
number, what is a category and what is missing.
"""
