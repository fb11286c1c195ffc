"""Field-testing metrics, and what they predict (Khomh, Chan, Zou and Hassan, 2011)."""
