from hourlygep.cli.main import main

raise SystemExit(main())
