"""The extraction networks on subjects that they never saw."""
