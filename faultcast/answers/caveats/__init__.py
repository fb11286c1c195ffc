"""What an answer says of the data that it rests on."""
