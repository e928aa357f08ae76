"""The explorer: a web page over the library, with no model of its own."""
