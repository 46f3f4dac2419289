"""The kinds of abnormal beat that the classifier can tell apart."""

KINDS = ("atrial ectopic", "ventricular ectopic", "tachycardia", "block")
NO_KIND = -1
