"""What a day usually looks like, and which days and sensors are alike."""
