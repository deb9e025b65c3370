"""The model: noise and interventions, as frozen values that validate themselves."""
