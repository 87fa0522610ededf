"""From the cells of a file to a frame of rates, in steps that each do one job.

1. `cells` makes a sheet regular, `finding` locates its `ages`, and `blocks` the rows by them.
2. `layout` says what each column is, by `keys`, `headings`, `across` and `symbols`.
3. `reshaping` puts each of the `values` under its keys, its age and its name.
4. `gaps` settles what the empty cells mean.
5. `stacking` joins a file's tables; `select` and `published` finish those kinds of table.
"""
