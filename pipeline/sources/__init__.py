"""One reader for each published format: a file goes in, a labelled table comes out."""
