"""Numbers only, no labels: models as operators, solvers and searches. Private."""
