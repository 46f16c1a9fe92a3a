"""Plans that beat published records, and the command that checks them."""
