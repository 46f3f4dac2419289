"""Review: the CTG, the ECG and the findings."""
