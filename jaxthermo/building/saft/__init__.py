"""The [eos] section for PC-SAFT."""
