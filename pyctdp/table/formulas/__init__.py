"""R's model formulas. They are parsed here, so a variable's name or value is never run as code."""
