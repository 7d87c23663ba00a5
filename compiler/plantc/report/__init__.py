"""Text for people and their editors: templates, tables and JSON Schemas."""
