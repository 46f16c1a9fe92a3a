"""Measures that come with the library, written as a user would write them."""
