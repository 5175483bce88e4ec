"""The values that pass from readers to the solver to reports."""
