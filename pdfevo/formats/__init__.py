"""Readers and writers of PDF files. They deal in plain records, and know no Grid or Theory.

A set is one published fit. Its members are the central PDF (member 0) and the error PDFs. Each
member tabulates x f(x, Q²) at points in x and Q², which are called knots.
"""
