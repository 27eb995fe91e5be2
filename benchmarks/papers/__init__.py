"""The experiments of the five papers, as the tables of docs/papers.md."""
