"""What labels and bodies say of an issue, whether it comes from a live forge or from an export."""
