import sys

from patency.cli import main

sys.exit(main())
