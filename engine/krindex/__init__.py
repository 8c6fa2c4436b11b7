"""An engine for rule-based rate and bond indices."""
