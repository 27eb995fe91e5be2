"""`python -m wcmdp_dsl` is `rmabc`."""

from wcmdp_dsl.cli import main

raise SystemExit(main())
