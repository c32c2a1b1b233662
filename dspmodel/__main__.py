import sys

from dspmodel.cli import main

sys.exit(main())
