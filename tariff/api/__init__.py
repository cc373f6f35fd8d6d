"""The Python API, a module for each job. Users import its names from `tariff`."""
