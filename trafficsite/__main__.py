from trafficsite.cli import main

main()
