"""The parts of a population's page. Each module's `draw` adds one."""
