"""What was sampled, and how another sample like it is drawn and fitted."""
