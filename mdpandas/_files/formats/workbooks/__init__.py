"""Workbooks to cells.

python-calamine reads the values of every kind of workbook. It blanks error cells and drops number
formats, so one module for each kind finds those `Details`, and `reader` puts the two together.
"""
