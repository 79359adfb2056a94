"""Do 95% regions cover 95%, and do 5% tests reject 5%? ``python -m validation.simulations``."""
