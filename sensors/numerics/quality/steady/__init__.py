"""Each sensor's history as periods of steady behaviour. `survey.survey` is the way in."""
