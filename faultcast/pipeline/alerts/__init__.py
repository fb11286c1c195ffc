"""What needs attention at this moment, the gate, and the delivery of alerts."""
