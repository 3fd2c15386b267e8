"""The search that chooses starts too, for shops with a tariff, a cap or switching off."""
