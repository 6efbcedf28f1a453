from sensors.released import forwarding

forwarding.install()
