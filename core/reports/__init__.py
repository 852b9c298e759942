"""Results going out: declaring a report, its options and columns, exports, charts and PDFs."""
