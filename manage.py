#!/usr/bin/env python
from trafficsite.cli import main

if __name__ == "__main__":
    main()
