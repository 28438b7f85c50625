"""Makes the arms follow measured wrists."""
