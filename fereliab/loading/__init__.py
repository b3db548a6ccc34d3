"""How the load varies: histories, blocks, spectra and harmonics, and counting their cycles."""
