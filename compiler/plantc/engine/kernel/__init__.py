"""The one place that decides when a run can start. core/records.py says how it is written."""
