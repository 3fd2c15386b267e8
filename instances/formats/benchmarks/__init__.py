"""The plain-text formats of public benchmarks."""
