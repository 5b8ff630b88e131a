"""The price ensemble: four differently built opinions of the price, averaged."""
