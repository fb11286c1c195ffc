"""Field-testing metrics, and what they predict (Khomh, Chan, Zou, Sinha and Dietz, 2011)."""
