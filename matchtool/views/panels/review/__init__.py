"""The Review grid."""
