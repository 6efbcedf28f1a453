"""Travel times: their profile, their spikes and their reliability."""
