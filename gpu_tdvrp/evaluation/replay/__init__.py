"""Plans that are settled once, and then driven through scenarios with no hindsight."""
