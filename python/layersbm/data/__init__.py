"""Networks, groups and bins as integer arrays, and small steps on them."""
