"""The labelled array, its accessor, inputs and checks. Private but for `Table`."""
