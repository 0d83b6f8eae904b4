"""Made-up data and shortcuts that several tests share."""
