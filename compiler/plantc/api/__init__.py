"""The public functions. `import plantc` gives them; their modules are not public."""
