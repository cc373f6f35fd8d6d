"""From a text to its typed rule graph: names, keys, links, units and rows."""
