"""Any file or DataFrame as lines, tables and numbers. Packing, encodings and delimiters are solved here, once."""
