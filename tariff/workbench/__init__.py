"""The workbench: pages and an HTTP API, served on this computer only."""
