"""The plant file: its schema, and loading it with errors that say where and how to mend."""
