"""Bytes to cells and back: decoding, CSV, workbooks, headers and numbers."""
