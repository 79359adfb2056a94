"""The one door for all that describes points and is not counts.

`door` is the way in. `pairing` settles which line is whose, and `kinds` what is a number, what is a
category and what is missing.
"""
