"""The command line: one thin module a command, each calling a public function."""
