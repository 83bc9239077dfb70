"""Each family turns its dimensions into a Section."""
