"""Shops to try: public benchmarks, examples and a generator."""
