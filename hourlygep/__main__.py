from hourlygep.cli.main import run

raise SystemExit(run())
