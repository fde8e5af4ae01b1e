"""Building a Grid from the records that the readers in `pdfevo.formats` give."""
