"""A site's counts as arrays: what adds up at a station, and what is joined in time."""
