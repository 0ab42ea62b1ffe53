import sys

from flowsegg.cli import main

sys.exit(main())
