"""The tables of `pdfevo.curves`: distributions, luminosities, momentum fractions and α_s."""
