"""The public functions by task, with the main ones first: for ``--help`` and the reference."""

TASKS = {
    "Reading data": ("Table", "read_table", "read_records", "crosstab", "load", "from_rds"),
    "One table": ("ca", "chi2_test", "tca", "qsr", "seriate", "nsca", "lra", "interbattery"),
    "Tables with bands": ("ibca", "ica", "intra_ca", "between_ca", "decompose", "separate_ca"),
    "Several tables": ("sa", "mfact", "statis", "mcoa"),
    "Questionnaires and mixed data": ("mca", "famd", "mfa", "mr_ca", "joint_ca", "class_specific"),
    "Variables measured on the rows": ("cca", "envfit", "coinertia", "varpart", "adjusted_r2"),
    "Classes": ("cluster", "cocluster", "factor_tree", "bda", "disqual", "mixture"),
    "Groups of rows": ("group_variance", "typicality_test", "homogeneity_test"),
    "Other models": ("model_ca", "loglinear", "rc", "exchange_ca", "local_ca"),
    "Three or four factors": ("interactions", "interaction_ca", "ternary_ca", "pta", "ca3"),
    "Tests and confidence regions": (
        "axes_test",
        "bootstrap",
        "parts_test",
        "constraints_test",
        "rv_test",
        "describe_axes",
        "describe_classes",
    ),
    "Missing values": ("impute", "imputation_errors"),
}
