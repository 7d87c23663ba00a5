"""The discrete-time model: runs start at the points of each unit's grid."""
