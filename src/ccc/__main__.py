import sys

from ccc.cli import main

sys.exit(main())
