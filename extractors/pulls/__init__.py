"""Pull requests: what they claim, and exports of them. trackers/forges/ reads them from a live forge."""
