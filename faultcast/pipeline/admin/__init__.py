"""What an operator does now and then: see the sources' state, rename, remove, restore and rebuild."""
