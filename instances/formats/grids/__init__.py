"""CSV files and worksheets as grids of cells, and what people type into a cell."""
