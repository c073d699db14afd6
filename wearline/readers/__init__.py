"""Reading histories as people and maintenance software save them.

`upload.unpack` takes a request's body apart. `rows.read_rows` turns its content into rows: it finds
the header, gives each column its role (`columns`), reads the cells (`cells`), and checks the rows
against each other (`slips`, `meters`, `events`). `history.read_history` goes on to the arrays that
the engine takes, and `fit` and `preview` give the answers of their routes.
"""
