"""Test salmon harvest policies by simulation before they are tried on real fish."""
