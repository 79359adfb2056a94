"""Tells the site's builder that `frozen` makes a property."""

import griffe


class Frozen(griffe.Extension):
    def on_function_instance(self, *, func: griffe.Function, **_: object) -> None:
        if any(str(one.value) == "frozen" for one in func.decorators):
            aid = griffe.Attribute(func.name, annotation=func.returns, docstring=func.docstring)
            aid.labels.add("property")
            func.parent.set_member(func.name, aid)
