"""Reading histories as people and maintenance software save them.

`upload.unpack` takes a request's body apart, `rows.read_rows` turns its content into rows, and
`fit.fit_rows` fits the wear model to rows from any source.
"""
