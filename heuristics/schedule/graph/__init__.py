"""Moves of single operations in a graph of neighbours, and the dispatch rules that start them."""
