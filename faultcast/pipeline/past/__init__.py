"""Works out what faultcast would have said on past days."""
